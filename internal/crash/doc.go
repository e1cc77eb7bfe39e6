// Package crash lets a service manager tell a crash from wrong usage. Its tests are
// in cmd/tostd, since they need a whole process.
package crash
