import { onEveryHostAndStore } from '../support/site.ts'
import { sessionContract, updateContract, usersContract } from './contract.ts'

onEveryHostAndStore(
  (setting) => {
    for (const contract of [sessionContract, updateContract, usersContract]) contract(setting)
  },
  { nodeOnRedis: true },
)
