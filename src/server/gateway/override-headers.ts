/** With these, a client can make some servers handle another method than the one that was checked. */
export const METHOD_OVERRIDES = ['x-http-method-override', 'x-http-method', 'x-method-override']

/** And with these, another path. */
export const PATH_OVERRIDES = ['x-original-url', 'x-rewrite-url']
