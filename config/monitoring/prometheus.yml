# Scrapes the dashboard, and alerts on what needs a person.
rule_files:
  - alerts.yml

scrape_configs:
  - job_name: cryohold
    scrape_interval: 30s
    static_configs:
      - targets: ["127.0.0.1:8080"]
    # If the dashboard has a password:
    # basic_auth:
    #   username: prometheus
    #   password_file: /etc/prometheus/cryohold-password
