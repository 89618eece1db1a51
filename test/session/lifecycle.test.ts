import { onEveryHostAndStore } from '../support/site.ts'
import { sessionContract } from './contract.ts'

onEveryHostAndStore(sessionContract, { nodeOnRedis: true })
