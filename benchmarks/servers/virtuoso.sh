#!/usr/bin/env bash
# Serve DATA with Virtuoso on loopback, cutting every result at ROW_LIMIT rows. Prints the
# endpoint's URL once it is ready, and runs until interrupted. Virtuoso has no unnamed graph:
# triples without a graph go to <urn:example:data>. With WRITABLE=1, the same URL takes updates.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

(($# == 2 || $# == 3)) || fail "usage: ${0##*/} DATA PORT [ROW_LIMIT]"
data=$1 port=$2 rows=${3:-10000}
check virtuoso-t "$data" "$port"
[[ $rows =~ ^[1-9][0-9]*$ ]] || fail "$rows is not a row limit"
isql=$(command -v isql-vt || command -v isql-v || command -v isql) || fail "isql is not on PATH"

case $data in
    *.nt | *.ttl) loading="DB.DBA.TTLP(file_to_string_output('data'), '', 'urn:example:data', 0)" ;;
    *.trig) loading="DB.DBA.TTLP(file_to_string_output('data'), '', 'urn:example:data', 256)" ;;
    *.nq) loading="DB.DBA.TTLP(file_to_string_output('data'), '', 'urn:example:data', 512)" ;;
    *.rdf | *.owl) loading="DB.DBA.RDF_LOAD_RDFXML(file_to_string_output('data'), '', 'urn:example:data')" ;;
    *) fail "$data must end in .nt, .ttl, .trig, .nq, .rdf or .owl" ;;
esac

granting=
[[ -z ${WRITABLE:-} ]] || granting='grant SPARQL_UPDATE to "SPARQL";'

sql_port=$((20000 + RANDOM % 10000))
while ((sql_port == port)) || is_listening $sql_port; do sql_port=$((sql_port + 1)); done

cp "$data" "$work/data"
cd "$work"
cat >virtuoso.ini <<INI
[Database]
DatabaseFile = virtuoso.db
ErrorLogFile = virtuoso.log
TransactionFile = virtuoso.trx
TempStorage = TempDatabase
[TempDatabase]
DatabaseFile = temp.db
TransactionFile = temp.trx
[Parameters]
ServerPort = 127.0.0.1:$sql_port
DisableUnixSocket = 1
CaseMode = 2
DirsAllowed = .
NumberOfBuffers = 20000
MaxDirtyBuffers = 15000
[HTTPServer]
ServerPort = 127.0.0.1:$port
ServerRoot = .
ServerThreads = 10
MaxKeepAlives = 10
KeepAliveTimeout = 10
Charset = UTF-8
[SPARQL]
ResultSetMaxRows = $rows
INI

virtuoso-t +foreground +configfile virtuoso.ini >log 2>&1 &
server=$!
await $server log grep -qs "Server online at" log

# isql reports an error and still exits with 0. The administrator's well-known password is
# replaced, as other users of this machine can reach the port.
"$isql" "127.0.0.1:$sql_port" dba dba >loaded 2>&1 <<SQL &
$loading;
$granting
user_set_password('dba', '$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')');
SQL
wait $! && ! grep -q '^\*\*\* Error' loaded || fail "$data was not loaded: $(grep -A2 Error loaded)"
await $server log is_listening "$port"
echo "http://127.0.0.1:$port/sparql"
wait $server
