# kubectl create secret generic zgate --from-literal=tokens="$(openssl rand -hex 32)"
# kubectl apply -k deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - zgate.yaml
# A changed config gets a new name, which rolls the pods one at a time.
configMapGenerator:
  - name: zgate
    files:
      - zgate.toml
images:
  - name: zgate
    newName: registry.example.org/zgate
    newTag: 0.1.0
