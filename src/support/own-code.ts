/** The folder of the built code. This file is one level below it, bundled or not, which no other file may count on. */
export const OWN_CODE = new URL('..', import.meta.url)
