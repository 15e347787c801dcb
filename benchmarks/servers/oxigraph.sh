#!/usr/bin/env bash
# Serve DATA with Oxigraph on loopback. Prints the endpoint's URL once it is ready, and runs
# until interrupted. Further options go to `oxigraph serve`. With WRITABLE=1, /update beside
# /query takes updates.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

(($# >= 2)) || fail "usage: ${0##*/} DATA PORT [OPTION...]"
data=$1 port=$2
check oxigraph "$data" "$port"

# `oxigraph load` reports a syntax error and still exits with 0.
oxigraph load --location "$work/store" --file "$data" >"$work/log" 2>&1 &
wait $! && ! grep -qi "error" "$work/log" || fail "$data was not loaded: $(cat "$work/log")"

[[ -n ${WRITABLE:-} ]] && command=serve || command=serve-read-only
oxigraph $command --location "$work/store" --bind "127.0.0.1:$port" "${@:3}" \
    >"$work/log" 2>&1 &
server=$!
await $server "$work/log" is_listening "$port"
echo "http://127.0.0.1:$port/query"
wait $server
