/** The rejection of a command whose connection closed before the reply. Redis may or may not have run it. */
export const UNANSWERED = new Error('the connection closed before Redis answered')

export const isRefusal = (error: unknown): error is Error =>
  (error as Error | undefined)?.name === 'ReplyError'
