env: { WEBHOOK_URL: https://chat.example/hook }
cases:
  - name: posts an alert once, however many runs see it
    given:
      - text: |
          {"header": {"gtfsRealtimeVersion": "2.0", "timestamp": 1767614400}, "entity": [
            {"id": "a", "alert": {"headerText": {"translation": [{"text": "\"Main St\" closed"}]}}}]}
      - wait: 5m
      - text: |
          {"header": {"gtfsRealtimeVersion": "2.0", "timestamp": 1767614700}, "entity": [
            {"id": "a", "alert": {"headerText": {"translation": [{"text": "\"Main St\" closed"}]}, "effect": "DETOUR"}},
            {"id": "b", "alert": {"headerText": {"translation": [{"text": "Lift out of order"}]}}}]}
    expect:
      chat:
        - '{"text": "Service alert: \"Main St\" closed"}'
        - '{"text": "Service alert: Lift out of order"}'
