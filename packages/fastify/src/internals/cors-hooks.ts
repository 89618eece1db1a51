import type { CorsMiddleware } from '@millpond/core'
import type { FastifyRequest } from 'fastify'
import { contextOf } from './symbols.ts'

// Millpond calls the hook of @fastify/cors before an answer that would otherwise skip it. Fastify does not list a
// route's hooks, so they are read from its private context, where that hook is known by its name.
//
// If it is not found, a refusal leaves without CORS headers, and Millpond warns.

type Hook = (...args: unknown[]) => unknown

const STAGES = ['onRequest', 'preParsing', 'preValidation', 'preHandler'] as const
const NAME = /^(?:bound )*handleCors$/

export function corsHooksOf(request: FastifyRequest): CorsMiddleware[] {
  const context = contextOf(request) as Partial<Record<string, Hook[] | null>> | undefined
  return STAGES.flatMap((stage) =>
    (context?.[stage] ?? [])
      .filter(({ name }) => NAME.test(name))
      .map((hook): CorsMiddleware => {
        return stage === 'preParsing' ? (native, reply, next) => hook(native, reply, request.raw, next) : hook
      }),
  )
}
