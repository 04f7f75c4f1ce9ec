# Completion of polyaxis for fish. The program itself says what may come next.

function __polyaxis_answers
    set -l words (commandline -opc)
    set -l unfinished (commandline -ct)
    set -l option (string match -r -- '^--[^=]*=' "$unfinished"; or echo)
    set -l value (string replace -r -- '^--[^=]*=' '' "$unfinished")
    set -l program (string replace -r '^~/' "$HOME/" -- $words[1])
    set -e words[1]
    $program --complete $words "$unfinished" 2>/dev/null | while read -l sort detail
        set -l found
        switch $sort
            case word
                set found $detail
            case files
                set found (__fish_complete_path "$value" | string replace -r '\t.*' '' |
                    string match -er -- (string escape --style=regex -- "$detail")'$|/$')
            case directories
                set found (__fish_complete_directories "$value" '')
        end
        string join \n -- "$option"$found
    end
end

complete -c polyaxis -f -a '(__polyaxis_answers)'
