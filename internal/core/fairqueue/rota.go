package fairqueue

import "container/list"

// In a crowd of members, a newcomer goes last. A flood of them could otherwise
// starve the others, and keep those that are empty from being forgotten.
const crowd = 256

type member interface {
	comparable
	empty() bool
}

// A rota is deficit round robin, in which newcomers go first (RFC 8290). A
// member stays until its turn finds it empty and out of debt.
type rota[K comparable, M member] struct {
	places     map[K]*place[K, M]
	fresh, old list.List
}

type place[K comparable, M member] struct {
	key     K
	member  M
	deficit int64
	line    *list.List
	element *list.Element
}

// join returns the member with this key, which it adds if there is none.
func (r *rota[K, M]) join(key K, quantum int64, newMember func() M) M {
	p := r.places[key]
	if p == nil {
		if r.places == nil {
			r.places = map[K]*place[K, M]{}
		}
		p = &place[K, M]{key: key, member: newMember(), deficit: quantum, line: &r.fresh}
		if len(r.places) >= crowd {
			p.line = &r.old
		}
		r.places[key], p.element = p, p.line.PushBack(p)
	}
	return p.member
}

func (r *rota[K, M]) find(key K) (m M) {
	if p := r.places[key]; p != nil {
		m = p.member
	}
	return m
}

func (r *rota[K, M]) charge(key K, cost int64) { r.places[key].deficit -= cost }

func (r *rota[K, M]) remove(key K) {
	p := r.places[key]
	p.line.Remove(p.element)
	delete(r.places, key)
}

// next returns the member whose turn it is, or the zero M if all are empty. If
// one is to be skipped, another must have something.
func (r *rota[K, M]) next(quantum int64, skipped M) (m M) {
	for len(r.places) > 0 {
		first := r.fresh.Front()
		if first == nil {
			first = r.old.Front()
		}
		switch p := first.Value.(*place[K, M]); {
		case p.deficit <= 0:
			p.deficit += quantum
			r.sendBack(p)
		case p.member == skipped:
			r.sendBack(p)
		case !p.member.empty():
			return p.member
		case p.line == &r.fresh && r.old.Len() > 0: // or it could be a newcomer at every turn
			r.sendBack(p)
		default:
			r.remove(p.key)
		}
	}
	return m
}

func (r *rota[K, M]) sendBack(p *place[K, M]) {
	if p.line == &r.old {
		r.old.MoveToBack(p.element)
		return
	}
	r.fresh.Remove(p.element)
	p.line, p.element = &r.old, r.old.PushBack(p)
}
