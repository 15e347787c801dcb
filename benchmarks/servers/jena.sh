#!/usr/bin/env bash
# Serve DATA with Jena on loopback. Prints the endpoint's URL once it is ready, and runs until
# interrupted. With WRITABLE=1, the same URL takes updates. Needs a JDK, and Debian's
# libapache-jena-java or else JENA_CLASSPATH.
set -euo pipefail
here=$(dirname "${BASH_SOURCE[0]}")
source "$here/common.sh"

(($# == 2)) || fail "usage: ${0##*/} DATA PORT"
data=$1 port=$2
check javac "$data" "$port"

classpath=${JENA_CLASSPATH:-}
if [[ -z $classpath ]]; then
    [[ -f /usr/share/java/jena-arq.jar ]] || fail "install libapache-jena-java, or set JENA_CLASSPATH"
    for name in jena-{arq,base,core,iri} commons-{codec,compress,csv,io,lang3} \
        'dexx*' gson guava http{client,core} jackson-{annotations,core,databind} jsonld-java \
        'jakarta.json*' protobuf slf4j-{api,nop} 'libthrift*' 'thrift*' titanium-json-ld; do
        for jar in /usr/share/java/$name.jar; do classpath+=$jar:; done
    done
    # Debian's build looks for these messages under another name than the one they have.
    (cd "$work" && jar xf /usr/share/java/jena-core.jar org/apache/jena/ext/xerces)
    classpath+=$work/org/apache/jena/ext
fi

java -XX:+UseSerialGC -cp "$classpath" "$here/JenaServer.java" "$data" "$port" ${WRITABLE:+writable} \
    >"$work/log" 2>&1 &
server=$!
await $server "$work/log" is_listening "$port"
echo "http://127.0.0.1:$port/sparql"
wait $server
