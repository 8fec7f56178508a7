# Scale at any time: kubectl scale deployment cd8-worker --replicas=20
apiVersion: apps/v1
kind: Deployment
metadata:
  name: cd8-worker
spec:
  replicas: 4
  selector:
    matchLabels:
      app: cd8-worker
  template:
    metadata:
      labels:
        app: cd8-worker
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 1654
      containers:
        - name: worker
          image: cd8:0.4.0
          args: [worker, --join, "cd8-coordinator:4053", --threads, "4", --certs, /certs]
          resources:
            requests: {cpu: "4", memory: 1Gi}
          volumeMounts:
            - {name: certs, mountPath: /certs, readOnly: true}
      volumes:
        - name: certs
          secret: {secretName: cd8-certs, defaultMode: 288} # 0440
