# Analyses the files in /data/input in eight shards. merge.yaml joins them.
# The claim tostd-data must be ReadWriteMany. See docs/clusters.md.
apiVersion: batch/v1
kind: Job
metadata:
  name: tostd-shards
spec:
  completionMode: Indexed
  # The same number as in --shard below.
  completions: 8
  parallelism: 8
  # A shard that fails for good leaves the others running.
  backoffLimitPerIndex: 2
  podFailurePolicy:
    rules:
      # An eviction does not count as a try.
      - action: Ignore
        onPodConditions: [{type: DisruptionTarget, status: "True"}]
      # Wrong usage is the same in every shard. A crash gives 134, and is tried again.
      - action: FailJob
        onExitCodes: {containerName: tostd, operator: In, values: [2]}
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 65532
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: tostd
          image: YOUR_REGISTRY/tostd:cpu
          args: [run, /data/input, --shard, "$(SHARD)/8", --out, /data/shards]
          env:
            - name: SHARD
              valueFrom:
                fieldRef:
                  fieldPath: metadata.annotations['batch.kubernetes.io/job-completion-index']
          resources:
            requests: {cpu: "4", memory: 2Gi}
            limits: {cpu: "4"}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: data
          persistentVolumeClaim: {claimName: tostd-data}
        - name: tmp
          emptyDir: {}
