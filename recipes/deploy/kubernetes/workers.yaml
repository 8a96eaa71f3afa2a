# Workers that share out a Kafka topic by track: see docs/scaling.md. Their state is in Kafka, so they need no
# volume that lasts. Put in your image and your addresses, then:
#   kubectl create secret generic workers --from-literal=console-token=...
#   kubectl apply -f workers.yaml
apiVersion: v1
kind: ConfigMap
metadata:
  name: workers
data:
  fleet.yaml: |
    worker_group: fleet
    inputs:
      positions:
        read: geojson
        from: kafka://kafka.example:9092/positions
    steps:
      - track-idle-detector: { idle_after: 10m, tolerance: 50m }
    outputs:
      idle:
        to: kafka://kafka.example:9092/idle
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: workers
spec:
  replicas: 3 # any beyond the topic's number of partitions stand by
  selector:
    matchLabels: { app: workers }
  template:
    metadata:
      labels: { app: workers }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: worker
          image: upriver:0.1.0
          args: [run, /etc/upriver/fleet.yaml]
          env:
            - { name: UPRIVER_CONSOLE, value: "0.0.0.0:4680" }
            - name: UPRIVER_CONSOLE_TOKEN
              valueFrom: { secretKeyRef: { name: workers, key: console-token } }
          ports: [{ name: console, containerPort: 4680 }]
          startupProbe:
            httpGet: { path: /healthz, port: console }
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz, port: console }
            timeoutSeconds: 10
          readinessProbe:
            httpGet: { path: /readyz, port: console }
            timeoutSeconds: 10
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          resources:
            requests: { cpu: 100m, memory: 192Mi }
            limits: { memory: 512Mi }
          volumeMounts:
            - { name: recipe, mountPath: /etc/upriver, readOnly: true }
            - { name: data, mountPath: /data }
      volumes:
        - name: recipe
          configMap: { name: workers }
        - name: data
          emptyDir: {}
