apiVersion: apps/v1
kind: Deployment
metadata:
  name: zgate
spec:
  replicas: 2
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  selector:
    matchLabels: { app.kubernetes.io/name: zgate }
  template:
    metadata:
      labels: { app.kubernetes.io/name: zgate }
    spec:
      automountServiceAccountToken: false
      # drain_ms, 10 s for work in hand, and a margin.
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: DoNotSchedule
          labelSelector:
            matchLabels: { app.kubernetes.io/name: zgate }
      containers:
        - name: zgate
          image: zgate
          ports:
            - { name: http, containerPort: 8911 }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 3
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 2
          # No CPU limit: throttling would delay calls. A reload holds two copies of the data.
          resources:
            requests: { cpu: "1", memory: 1Gi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: config, mountPath: /etc/zgate, readOnly: true }
            - { name: secrets, mountPath: /run/secrets/zgate, readOnly: true }
            - { name: data, mountPath: /data, readOnly: true }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: config
          configMap: { name: zgate }
        - name: secrets
          secret: { secretName: zgate }
        # Your own claim, which every replica must be able to mount (ReadOnlyMany).
        - name: data
          persistentVolumeClaim: { claimName: zgate-data, readOnly: true }
        - name: tmp
          emptyDir: {}
---
apiVersion: v1
kind: Service
metadata:
  name: zgate
spec:
  selector: { app.kubernetes.io/name: zgate }
  ports:
    - { name: http, port: 8911, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: zgate
spec:
  minAvailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: zgate }
