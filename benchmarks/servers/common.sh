# Sourced by the scripts beside it: a temporary directory and a child process that both end
# with the script.

work=$(mktemp -d)

finish() {
    local children
    children=$(jobs -p)
    # The data is thrown away, so there is nothing to shut down in good order.
    [[ -z $children ]] || kill -KILL $children 2>/dev/null || true
    wait 2>/dev/null
    rm -rf "$work"
}
trap finish EXIT
trap 'exit 0' HUP INT TERM

fail() {
    echo "${0##*/}: $*" >&2
    exit 2
}

is_listening() {
    (exec 3<>"/dev/tcp/127.0.0.1/$1") 2>/dev/null
}

# check PROGRAM DATA PORT
check() {
    command -v "$1" >/dev/null || fail "$1 is not on PATH"
    [[ -f $2 && -r $2 ]] || fail "$2 is not a readable file"
    [[ $3 =~ ^[1-9][0-9]{0,4}$ ]] && (($3 < 65536)) || fail "$3 is not a port"
    ! is_listening "$3" || fail "port $3 is in use"
}

# await PROCESS LOG CONDITION...
await() {
    local process=$1 log=$2
    shift 2
    until "$@"; do
        kill -0 "$process" 2>/dev/null || fail "the server ended: $(grep -v "^\s*at " "$log" | tail -n 5)"
        sleep 0.05
    done
}
