# Posts an agency's new and changed alerts every five minutes, with nothing left running in between.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: alerts
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: { storage: 4Gi } # room above the queue's quota, which is 1GB
---
apiVersion: batch/v1
kind: CronJob
metadata:
  name: alerts
spec:
  schedule: "*/5 * * * *"
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 0 # the next run delivers what this one could not
      activeDeadlineSeconds: 240
      template:
        spec:
          restartPolicy: Never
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
              # Without --data, a run that ends by itself remembers nothing.
              args: [gtfs-rt, --once, --data, /data/alerts]
              env:
                - { name: UPRIVER_FROM, value: "https://agency.example/alerts.pb" }
                - { name: UPRIVER_TO, value: "https://dispatch.example/alerts" }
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
              persistentVolumeClaim: { claimName: alerts }
