#compdef fog
# Zsh completion for fog, which asks the program itself.

local -a lines=("${(@f)$(${~words[1]} --complete "${(@)words[2,CURRENT]}" 2>/dev/null)}")
case $lines[1] in
  files) _files ;;
  directories) _files -/ ;;
  *) compadd -- $lines[2,-1] ;;
esac
