module.exports = require('millpond/express')
