import type { Variables } from './process-sources.js'

const DETECTORS: Readonly<Record<string, (env: Variables) => unknown>> = {
  cloudfoundry: (env) => env.VCAP_APPLICATION ?? env.VCAP_SERVICES,
  heroku: (env) => env.DYNO,
  sap: (env) => env.HC_LANDSCAPE,
  nomad: (env) => env.NOMAD_ALLOC_ID,
  kubernetes: (env) => env.KUBERNETES_SERVICE_HOST && env.KUBERNETES_SERVICE_PORT,
  azureappservice: (env) =>
    env.WEBSITE_SITE_NAME && env.WEBSITE_INSTANCE_ID && env.WEBSITE_RESOURCE_GROUP && env.WEBSITE_SKU,
  awsecs: (env) => env.AWS_EXECUTION_ENV?.startsWith('AWS_ECS'),
}

/** Spring's platforms, by their names in uniform spelling. */
export const isCloudPlatform = (name: string): boolean => name === 'none' || Object.hasOwn(DETECTORS, name)

export function detectCloudPlatform(env: Variables): string {
  return Object.entries(DETECTORS).find(([, detect]) => detect(env))?.[0] ?? 'none'
}
