# shellcheck shell=bash
# Bash completion for vermis. Commands, options and names come from the program itself.

_vermis_offer() {
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen "$@" -- "${COMP_WORDS[COMP_CWORD]}")
}

_vermis_shipped() {
    _vermis_offer -W "$("${COMP_WORDS[0]}" list | awk -v all="$1" '/^neuron types/ && !all {exit} /^  / {print $1}')"
}

_vermis() {
    local program=${COMP_WORDS[0]} previous=${COMP_WORDS[COMP_CWORD - 1]} help value
    COMPREPLY=()
    if ((COMP_CWORD == 1)); then
        _vermis_offer -W "$("$program" --help | awk '/^  [a-z]/ {print $1}') --help --version"
        return
    fi
    help=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null) || return 0
    value=$(sed -n 's/^  \(--[^ ]*\) \([^ ]\+\).*/\1 \2/p' <<<"$help" | awk -v name="$previous" '$1 == name {print $2}')
    if [[ $value == *'|'* ]]; then
        # Words in capitals stand for numbers.
        _vermis_offer -W "$(tr '|' '\n' <<<"$value" | grep '^[[:lower:]]')"
        return
    fi
    if [[ -z $value && ${COMP_WORDS[COMP_CWORD]} == -* ]]; then
        _vermis_offer -W "$(awk '/^  --/ {print $1}' <<<"$help") --help"
        return
    fi
    case ${value:-${help%%$'\n'*}} in
    usage:*NAME*) _vermis_shipped all ;;
    usage:*FILE*)
        _vermis_shipped ''
        _vermis_offer -o plusdirs -f -X '!*.y*ml'
        ;;
    *DIR*) _vermis_offer -d ;;
    FILE) _vermis_offer -f ;;
    esac
}

complete -o filenames -o default -F _vermis vermis
