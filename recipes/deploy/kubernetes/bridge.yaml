# One bridge, with its queue on a volume. Put in your image and your addresses, then:
#   kubectl create secret generic buses --from-literal=console-token=... --from-literal=agency-key=...
#   kubectl apply -f bridge.yaml
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: buses
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: { storage: 4Gi } # room above the queue's quota, which is 1GB
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: buses
spec:
  replicas: 1 # a second would send everything twice
  strategy: { type: Recreate } # the old pod must let go of the volume first
  selector:
    matchLabels: { app: buses }
  template:
    metadata:
      labels: { app: buses }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: bridge
          image: upriver:0.1.0
          args: [gtfs-rt]
          env:
            - name: AGENCY_KEY
              valueFrom: { secretKeyRef: { name: buses, key: agency-key } }
            - { name: UPRIVER_FROM, value: "https://agency.example/vehicles.pb" }
            - { name: UPRIVER_HEADER, value: "x-api-key: ${env:AGENCY_KEY}" }
            - { name: UPRIVER_EVERY, value: 5s }
            - { name: UPRIVER_TO, value: "tcp://geoevent.example:5565" }
            - { name: UPRIVER_WRITE, value: csv }
            - { name: UPRIVER_FIELDS, value: "label,lon,lat" }
            - { name: UPRIVER_OUT_BACKLOG, value: latest }
            - { name: UPRIVER_CONSOLE, value: "0.0.0.0:4680" }
            - name: UPRIVER_CONSOLE_TOKEN
              valueFrom: { secretKeyRef: { name: buses, key: console-token } }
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
          volumeMounts: [{ name: data, mountPath: /data }]
      volumes:
        - name: data
          persistentVolumeClaim: { claimName: buses }
