// What JavaScript says when Spring's own spelling is used, and what to write instead.
const ADVICE: readonly (readonly [symptom: RegExp, advice: string])[] = [
  [/withDefaults/, 'For the defaults, pass nothing: oauth2.jwt().'],
  [/Nimbus|ReactiveJwtDecoders|reading '(?:with|from)[A-Z]/, 'Decoders are built with JwtDecoders.'],
  [/\b(?:csrf|sessionManagement|formLogin|httpBasic|logout) is not a function/, 'There are no sessions: leave it out.'],
  [/\bcors is not a function/, 'CORS is set under rs-server.cors.'],
  [/authorizeHttpRequests|authorizeRequests/, 'It is authorizeExchange here.'],
  [/(?:mvc|ant|request)Matchers|anyRequest/, 'They are pathMatchers and anyExchange here.'],
  [/\.has(?:Any)?Scope is not a function/, "Write .access(hasScope('…'))."],
  [
    /^Cannot read properties of undefined|^\w+\.\w+ is not a function/,
    'Note that the default export is a factory: it gets { http, router, env, … } and returns the bean.',
  ],
]

export const portingAdvice = (cause: string): string | undefined => ADVICE.find(([symptom]) => symptom.test(cause))?.[1]
