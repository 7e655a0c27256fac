# Build it in a folder with application.yml, any beans/, and the tarball that `npm pack` makes of rs-server.
FROM node:24-slim
ENV NODE_ENV=production

COPY rs-server-*.tgz /tmp/
RUN npm install --global /tmp/rs-server-*.tgz && rm /tmp/rs-server-*.tgz

WORKDIR /app
# Name .rs-server in .dockerignore: it holds the development key.
COPY . .

USER 1000
EXPOSE 8080
# No shell or npm in between, so that SIGTERM arrives.
CMD ["rs-server", "start"]
