// Tail probabilities, from Boost.Math, whose headers stay behind this one.
#pragma once

namespace vigil {

// P(T >= t) for Student's t.
double student_upper_tail(double t, double degrees_of_freedom);

// P(X >= successes) in `trials` draws.
double binomial_upper_tail(int successes, int trials, double chance);

}  // namespace vigil
