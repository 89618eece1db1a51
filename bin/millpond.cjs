#!/usr/bin/env node
// This file is not built, so that a package manager can link it in a checkout that has no dist/ yet.
require('../dist/lib/cli.cjs')
