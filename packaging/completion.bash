# Bash completion for fog, which asks the program itself.
# shellcheck shell=bash

_fog() {
  local kind
  {
    read -r kind
    mapfile -t COMPREPLY
  } < <("${1/#\~/$HOME}" --complete "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
  case $kind in
    files) compopt -o default ;;
    directories) compopt -o dirnames ;;
  esac
}
complete -F _fog fog
