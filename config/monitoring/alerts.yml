groups:
  - name: cryohold
    rules:
      - alert: CryoholdAlarm
        expr: cryohold_alarm{priority="high"}
        annotations:
          summary: "{{ $labels.unit }}: {{ $labels.code }}"
      - alert: CryoholdUnitSilent
        expr: cryohold_unit_up == 0 and on (instance) cryohold_broker_connected == 1
        for: 5m
        annotations:
          summary: "{{ $labels.unit }} is not reporting"
      - alert: CryoholdBlind
        expr: up{job="cryohold"} == 0 or cryohold_broker_connected == 0
        for: 2m
        annotations:
          summary: The dashboard or its broker is down
