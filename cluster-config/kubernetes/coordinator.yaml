# First:
#   cd8 init study && kubectl create configmap cd8-study --from-file=study
#   cd8 certs certs --node pods && kubectl create secret generic cd8-certs --from-file=certs/pods
# A ConfigMap holds 1 MB. Put a larger study on the volume instead.
apiVersion: v1
kind: Service
metadata:
  name: cd8-coordinator
spec:
  selector:
    app: cd8-coordinator
  ports:
    - name: cluster
      port: 4053
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: cd8-runs
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 20Gi
---
apiVersion: batch/v1
kind: Job
metadata:
  name: cd8-coordinator
spec:
  # Each new pod resumes from the volume. A wrong study (exit code 2) and a spent budget (4) are not tried again.
  backoffLimit: 20
  podFailurePolicy:
    rules:
      - action: Ignore
        onPodConditions:
          - type: DisruptionTarget
            status: "True"
      - action: FailJob
        onExitCodes:
          operator: In
          values: [2, 4]
  template:
    metadata:
      labels:
        app: cd8-coordinator
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 1654
      containers:
        - name: coordinator
          image: cd8:0.4.0
          args: [run, /study/study.toml, --out, /data/run, --threads, "0", --listen, "0.0.0.0:4053", --advertise, "cd8-coordinator:4053", --certs, /certs, --budget-exit-code, "4"]
          ports:
            - containerPort: 4053
          resources:
            requests: {cpu: "1", memory: 1Gi}
          volumeMounts:
            - {name: runs, mountPath: /data}
            - {name: study, mountPath: /study, readOnly: true}
            - {name: certs, mountPath: /certs, readOnly: true}
      volumes:
        - name: runs
          persistentVolumeClaim: {claimName: cd8-runs}
        - name: study
          configMap: {name: cd8-study}
        - name: certs
          secret: {secretName: cd8-certs, defaultMode: 288} # 0440
