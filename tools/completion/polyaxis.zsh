#compdef polyaxis
# Completion of polyaxis for zsh. The program itself says what may come next.

local answer
local -a answers names
answers=(${(f)"$(${(Q)words[1]/#\~\//$HOME/} --complete "${(@Q)words[2,CURRENT]}" 2>/dev/null)"})
compset -P 1 '--[^=]#='
for answer in $answers; do
  case $answer in
    word\ *) names+=(${answer#word }) ;;
    files\ *) _files -g "*${answer#files }(-.)" ;;
    directories) _files -/ ;;
  esac
done
compadd -a names
((compstate[nmatches] > 0))
