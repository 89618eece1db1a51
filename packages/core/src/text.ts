/** A copy to keep. V8 makes a substring a view of its parent, all of which it then keeps alive. */
export const detached = (text: string): string => ` ${text}`.slice(1)
