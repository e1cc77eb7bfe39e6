package fit

import "math"

// parameters is the number of covariance parameters of the largest model.
const parameters = 5

// point is a value for each parameter.
type point [parameters]float64

// jet is a number with its first and second derivatives in the parameters.
// Arithmetic on jets is forward automatic differentiation, so one formula gives
// the likelihood with its exact gradient and Hessian.
type jet struct {
	value    float64
	gradient point
	// hessian is the lower triangle, row by row.
	hessian [parameters * (parameters + 1) / 2]float64
}

// variable is scale times the kth parameter.
func variable(at point, k int, scale float64) jet {
	x := jet{value: scale * at[k]}
	x.gradient[k] = scale
	return x
}

// add adds scale·y to x.
func (x *jet) add(scale float64, y *jet) {
	x.value += scale * y.value
	for i := range x.gradient {
		x.gradient[i] += scale * y.gradient[i]
	}
	for i := range x.hessian {
		x.hessian[i] += scale * y.hessian[i]
	}
}

// addProduct adds scale·y·z to x, which must be neither of them.
func (x *jet) addProduct(scale float64, y, z *jet) {
	x.value += scale * y.value * z.value
	at := 0
	for i := range parameters {
		x.gradient[i] += scale * (y.value*z.gradient[i] + z.value*y.gradient[i])
		for k := range i + 1 {
			x.hessian[at] += scale * (y.value*z.hessian[at] + z.value*y.hessian[at] + y.gradient[i]*z.gradient[k] + y.gradient[k]*z.gradient[i])
			at++
		}
	}
}

func (x jet) plus(scale float64, y jet) jet {
	x.add(scale, &y)
	return x
}

func (x jet) times(y jet) (product jet) {
	product.addProduct(1, &x, &y)
	return product
}

// chain gives f(x) from the value of f and of its two derivatives.
func (x jet) chain(f, first, second float64) jet {
	y, at := jet{value: f}, 0
	for i := range parameters {
		y.gradient[i] = first * x.gradient[i]
		for k := range i + 1 {
			y.hessian[at] = first*x.hessian[at] + second*x.gradient[i]*x.gradient[k]
			at++
		}
	}
	return y
}

func (x jet) inverse() jet {
	r := 1 / x.value
	return x.chain(r, -r*r, 2*r*r*r)
}

func (x jet) log() jet {
	r := 1 / x.value
	return x.chain(math.Log(x.value), r, -r*r)
}

func (x jet) exp() jet {
	e := math.Exp(x.value)
	return x.chain(e, e, e)
}
