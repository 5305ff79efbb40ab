# What the test scripts share. They source it from the top of the repository.

step() {
    printf '\n==> %s\n' "$*"
    "$@"
}

# Says that a check was left out. Under CI that is a failure.
skip() {
    printf '\n%s\n' "$*" >&2
    [[ -z ${CI:-} ]]
}

# Fails unless we are root on Debian.
install_debian_packages() {
    [[ $EUID -eq 0 ]] && grep -qs '^ID=debian' /etc/os-release || return
    apt-get update -qq || return
    DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@"
}

# The newest tag that starts with v, before this commit. The first release has no tag.
last_release() {
    git describe --tags --abbrev=0 --match 'v[0-9]*' HEAD^ 2> /dev/null || echo 2c6fcca
}
