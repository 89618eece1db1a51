packages:
  - packages/*
  - examples/*
  - test

ignoredBuiltDependencies:
  - esbuild
