export const MAX_INCLUDES = 100
export const MAX_INCLUDE_DEPTH = 5
