global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  # The alerts and the dashboard look for this job name.
  - job_name: zgate
    # Needed when [http] has a token_file:
    # authorization: { credentials_file: /etc/prometheus/zgate-token }
    static_configs:
      - targets: ["127.0.0.1:8911"]
