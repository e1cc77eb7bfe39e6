// Package engine is the statistics of tostd: the multivariate TOST, its power
// and size, and the corrected level α* of the multivariate α-TOST (Boulaguiem,
// Insolia, Victoria-Feser, Couturier and Guerrier, Statistics in Medicine 2025,
// doi:10.1002/sim.10258; "the paper" below). Start with [New] and [Engine.Test].
//
// It reads no files and keeps no state between calls: the same arguments,
// [Options] and back end give the same bits. Arguments are never modified or
// kept, and results never share memory with them.
//
// Each integral comes with an error bound at 99% confidence. One outcome is
// integrated by quadrature, to about 1e-10. docs/method.md explains the method
// to its users; the rest of this comment is for those who maintain it.
//
// # Notation
//
// Each outcome is centred between its margins and divided by its standard error.
//
//	m     the number of outcomes
//	ν     the degrees of freedom
//	R     the correlation matrix, with elements ρᵢⱼ
//	kⱼ    the half-width of outcome j's margins
//	μⱼ    its true difference, or mean
//	t     the critical value: Student's upper quantile at the level of the test
//	X     the errors of the estimates, N(0, R)
//	sⱼ²   the estimated variances: the diagonal of Wishart(ν, R)/ν
//	Φ, φ  the standard normal distribution function and density
//
// The power of the TOST is
//
//	p(t, μ) = Pr( |μⱼ + Xⱼ| ≤ kⱼ − t·sⱼ for every j ).
//
// Its maximum over the null hypothesis lies on one of the m faces μₕ = kₕ, where
// h is called the boundary outcome. So the engine has two problems to solve:
//
//	size(t) = maxₕ Pₕ(t),  where Pₕ(t) = max { p(t, μ) : μₕ = kₕ }
//	t*      = maxₕ tₕ,     where Pₕ(tₕ) = α
//
// α* is the level whose critical value is t*, and λ is the maximising μ.
//
// # Map of the algorithm
//
// From the outside in, with the file of each step:
//
//  1. problem.go checks the arguments. model.go standardises them, and merges
//     outcomes that correlate at ±1.
//  2. tost.go (intervals and decisions), alphastar.go and power.go hold the
//     exported calls. accuracy.go says how small an error they ask for, and size.go
//     finds the TOST's size from what the search for α* has learnt.
//  3. One outcome goes to univariate.go, which integrates by fixedrule.go or
//     quadrature.go and needs nothing below. For more, newton.go asks for t* in one
//     search over the faces, and fixedpoint.go iterates on size(t) as the paper does.
//  4. search.go maximises over the faces by branch and bound. It refines the
//     face that could be highest, until none can beat the best by more than the
//     allowed error. stopping.go holds that test.
//  5. objective.go turns a face's last evaluation into an estimate of Pₕ or tₕ,
//     with bounds. refine.go reduces the largest of its three errors: by a Newton
//     step in t, by a step in μ, or by more points.
//  6. face.go holds a face's state and its starting point. ascent.go maximises
//     log p over μ by BFGS, and hessian.go bounds what is still to be gained.
//     twins.go adds to both for outcomes that all but coincide.
//  7. integral.go estimates p and its derivatives by randomised quasi-Monte Carlo,
//     in the order that ordering.go chooses. A [tostd/kernels.Backend] sums the
//     integrand over the points, which come in groups of 64. proposal.go says where
//     to draw them, from an approximation of the integrand in sites.go.
//  8. On a GPU, device.go has the back end run steps 4 to 7 itself. It judges the
//     answer by the stopping test, and goes on from one that fails.
//     kernels/cuda/internal/kernel mirrors those steps, but for proposals and twins,
//     so keep the two alike.
//
// The calibrated test is the same solve for a smaller nominal size. calibrated.go holds
// its calls, calibration.go finds that size in the generated calibration_table.go, and
// welch.go gives the one for Welch's test.
//
// # Constants
//
// The comment of each numerical constant ends with its origin and its effect.
//
//	Derived  follows from the formula or the argument beside it
//	Tuned    is empirical: it has no derivation, and only tests support it
//	Chosen   is a policy, or a round number whose exact value matters little
//
//	bound    a wrong value can make a result miss its error bound, unnoticed
//	speed    a wrong value costs time, or at worst reaches the cap on points,
//	         which the result reports
//
// The error bound is thus partly empirical. After changing a constant that bears
// on it, run TestErrorBoundCoversTheTruth, TestErrorBoundsCoverTightSolves with
// TOSTD_FULL=1, and the cases of hard_test.go. A change to any constant, or to the
// order of the arithmetic, can move results within their bounds, which is all that
// `tostd verify` and the merge of a simulation ask of another build.
package engine
