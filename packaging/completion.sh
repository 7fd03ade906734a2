# shellcheck shell=bash
# Bash completion for relaxdg. Commands and options come from the program's own help.

# _relaxdg_offer WORD CANDIDATE...
_relaxdg_offer() {
    local candidate
    for candidate in "${@:2}"; do
        [[ $candidate != "$1"* ]] || COMPREPLY+=("$candidate")
    done
}

# Bash passes the program, the word to complete, and the word before it. Where nothing is offered,
# it completes the names of files.
_relaxdg() {
    local program=${1/#\~/$HOME} word=$2 previous=$3 command=() commands options typed
    COMPREPLY=()
    mapfile -t commands < <("$program" --help 2>/dev/null |
        sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p')
    for typed in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
        if [[ " ${commands[*]} " == *" $typed "* ]]; then
            command=("$typed")
            break
        fi
    done

    [[ $previous != = ]] || previous=${COMP_WORDS[COMP_CWORD - 2]} # bash splits --mode=relax
    if [[ $previous == --mode ]]; then
        _relaxdg_offer "$word" relax solve
    elif [[ $word == -* ]]; then
        mapfile -t options < <("$program" "${command[@]}" --help 2>/dev/null |
            sed -n '/^Options:/,/^$/s/^  .\{4\}\(--[a-z-]*\).*/\1/p')
        _relaxdg_offer "$word" "${options[@]}"
    elif ((${#command[@]} == 0)) && [[ $previous != -o && $previous != --output ]]; then
        _relaxdg_offer "$word" "${commands[@]}"
    fi
}

complete -o bashdefault -o default -F _relaxdg relaxdg
