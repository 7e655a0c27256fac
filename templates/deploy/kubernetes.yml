# Two stateless replicas of the image from the Dockerfile.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: rs-server
spec:
  replicas: 2
  strategy:
    rollingUpdate: { maxUnavailable: 0 }
  selector:
    matchLabels: { app: rs-server }
  template:
    metadata:
      labels: { app: rs-server }
    spec:
      enableServiceLinks: false
      # The pause below, plus spring.lifecycle.timeout-per-shutdown-phase.
      terminationGracePeriodSeconds: 40
      containers:
        - name: rs-server
          image: my-api:1.0.0
          env:
            - { name: MANAGEMENT_SERVER_PORT, value: '8081' }
            - { name: MANAGEMENT_ENDPOINTS_WEB_EXPOSURE_INCLUDE, value: 'health,prometheus' }
          ports:
            - { name: http, containerPort: 8080 }
            - { name: management, containerPort: 8081 }
          startupProbe:
            httpGet: { path: /actuator/health/liveness, port: management }
            periodSeconds: 1
            failureThreshold: 30
          livenessProbe:
            httpGet: { path: /actuator/health/liveness, port: management }
          readinessProbe:
            httpGet: { path: /actuator/health/readiness, port: management }
          lifecycle:
            # Gives the Service time to stop sending before the port closes.
            preStop:
              exec: { command: [sleep, '5'] }
          resources:
            requests: { cpu: 250m, memory: 256Mi }
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
---
apiVersion: v1
kind: Service
metadata:
  name: rs-server
spec:
  selector: { app: rs-server }
  ports:
    - { name: http, port: 80, targetPort: http }
