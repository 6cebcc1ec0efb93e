//go:build !race

package softmac

const racing = false
