# SPDX-License-Identifier: GPL-2.0
# bash completion for rondo(8)
# shellcheck shell=bash

# Adds the arguments that start with the current word to COMPREPLY, shell-quoted. compgen -W is
# avoided because it expands its words, and a device's name may contain $( ) or *.
_rondo_suggest() {
	local word quoted

	for word; do
		printf -v quoted %q "$word"
		if [[ $quoted == "${COMP_WORDS[COMP_CWORD]}"* ]]; then
			COMPREPLY+=("$quoted")
		fi
	done
}

_rondo_devices() {
	local path

	for path in /sys/class/net/*/ /sys/class/net/.[!.]*/; do
		[[ -d $path ]] || continue
		path=${path%/}
		_rondo_suggest "${path##*/}"
	done
}

_rondo() {
	local files

	COMPREPLY=()
	case ${COMP_WORDS[COMP_CWORD - 1]} in
	dev)
		_rondo_devices
		return
		;;
	facing)
		_rondo_suggest line users
		return
		;;
	--sort)
		_rondo_suggest class rate share ceil flows queue drops loss marks p50 p99 max \
			bound name address
		return
		;;
	--interval | --search | --class)
		return
		;;
	esac

	if ((COMP_CWORD == 1)); then
		_rondo_suggest stats top check shape unshape apply qdisc class --help --version
		return
	fi
	if ((COMP_CWORD == 2)) && [[ ${COMP_WORDS[1]} == qdisc || ${COMP_WORDS[1]} == class ]]; then
		_rondo_suggest add change replace del
		return
	elif [[ ${COMP_WORDS[1]} == *shape ]]; then
		if ((COMP_CWORD == 2)); then
			_rondo_devices
		elif [[ ${COMP_WORDS[1]} == shape ]]; then
			_rondo_suggest down up facing
		fi
		return
	fi
	[[ " ${COMP_WORDS[*]:0:COMP_CWORD} " == *" dev "* ]] || _rondo_suggest dev
	case ${COMP_WORDS[1]} in
	apply)
		_rondo_suggest --dry-run --skip-missing
		mapfile -t files < <(compgen -f -- "${COMP_WORDS[COMP_CWORD]}")
		((${#files[@]} == 0)) || compopt -o filenames 2>/dev/null
		COMPREPLY+=("${files[@]}")
		;;
	stats) _rondo_suggest --json --prometheus ;;
	top) _rondo_suggest --interval --sort --search --hosts --class --once ;;
	check) _rondo_suggest --interval --totals ;;
	esac
}

complete -F _rondo rondo
