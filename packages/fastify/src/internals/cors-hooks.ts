import type { CorsMiddleware } from '@millpond/core'
import type { FastifyRequest } from 'fastify'
import { contextOf } from './symbols.ts'

// Millpond calls the hook of @fastify/cors before an answer that would otherwise skip it. Fastify does not list a
// route's hooks, so they are read from its private context, where that hook is known by its name.
//
// If it is not found, a refusal leaves without CORS headers, and Millpond warns.

type Hook = (...args: unknown[]) => unknown

const STAGES = ['onRequest', 'preParsing', 'preValidation', 'preHandler']
const NAME = /^(?:bound )*handleCors$/

export function corsHooksOf(request: FastifyRequest, stages = STAGES): CorsMiddleware[] {
  const context = contextOf(request) as Partial<Record<string, Hook[] | null>> | undefined
  return stages.flatMap((stage) =>
    (context?.[stage] ?? [])
      .filter(({ name }) => NAME.test(name))
      .map((hook): CorsMiddleware => {
        return stage === 'preParsing' ? (native, reply, next) => hook(native, reply, request.raw, next) : hook
      }),
  )
}

/**
 * Whether the request has passed the hooks that may answer a preflight. Fastify gives it a private payload stream once
 * its `onRequest` hooks are over. Without that sign, a handler's empty answer with CORS headers is taken for a hook's.
 */
export function isPastCorsHooks(request: FastifyRequest): boolean {
  return (
    Object.getOwnPropertySymbols(request).some((key) => key.description === 'fastify.RequestPayloadStream') &&
    corsHooksOf(request, STAGES.slice(1)).length === 0
  )
}
