"""The numba.cuda kernels for the modulated 4D Hénon map with the paper's seven indicators.

`cuda.py` writes this text from the formulas in `maps/henon.py` and `indicators/`. It is kept here
to be read, and nothing imports it. To write it again: `python tests/kernels/test_text.py`.

Begin at `kernel`, near the end. One thread follows one orbit, whose variables are a column of
`state`. The loop under "The turns" calls a function for each part of the work:

    the map           `one_turn`: the kick, then the rotation, which is written as shears
    the tangent map   `jacobian`, then `tangent_map` for each of the four tangent vectors
    FLI               the length of the first vector, (dx_1, dpx_1, dy_1, dpy_1) · 2**exponent_1
    LE and GALI4      the lengths of all four: the root of their squares' sum, and 1 / their product
    FLI WB            `fli_wb` and `log_of_split`, and then the Birkhoff sums in `add_terms`
    MEGNO             `megno`, `log_of_split` and `finish_megno`
    FMA               `tunes`, `phase` and `finish_tunes`, and then the Birkhoff sums
    REM               the second kernel, `way_back`, which repeats `undo_turn`

At each sample turn, the host reads the indicators from these variables.

No parameter is compiled in. μ is in `constants`, and each row of `table` has the rotation of one
turn, ripple included: `sine_x` is sin ω_x, and `shear_x` is the sum of tan(ω_x / 2) at this turn
and the one before. `sign_x` is 1, unless the tune is near 1/2.

Every rounding is spelt out, so each back end gets the same bits. `fma(a, b, c)` is the fused
multiply-add ab + c, and has nothing to do with the indicator FMA. `choose(a, b, x, y)` is x if
a < b, and y otherwise. `ratio2(a, b)` is a power of two near a / b.
"""

# mypy: ignore-errors
from numba import cuda
from numpy import float64

from chaos_indicators.kernels.cuda_primitives import (
    any_less,
    choose,
    exponent_of,
    fabs,
    fma,
    inlined,
    maximum,
    minimum,
    pow2,
    prefetch,
    ratio2,
    read_only,
    sized,
    store,
)

WIDTH = 1  # the orbits of one thread
load, spread = sized(WIDTH)
entry = read_only  # entry(array, row, column) is a number that all orbits share


@inlined
def rescale(dx, dpx, dy, dpy, exponent):
    """Move a power of two from a tangent vector into its exponent. That is exact."""
    t1 = maximum(maximum(fabs(dx), fabs(dpx)), fabs(dy))
    t2 = ratio2(1.0, maximum(t1, fabs(dpy)))
    first_dx = dx * t2
    first_dpx = dpx * t2
    first_dy = dy * t2
    first_dpy = dpy * t2
    first_exponent = exponent - exponent_of(t2)
    return first_dx, first_dpx, first_dy, first_dpy, first_exponent


@inlined
def first_squared_length(first_dx, first_dpx, first_dy, first_dpy, table, row):
    """The squared length of a tangent vector, in physical coordinates."""
    last_shear_y = entry(table, row, 0)
    t1 = fma(-last_shear_y, first_dy, first_dpy)
    last_shear_x = entry(table, row, 1)
    t2 = fma(-last_shear_x, first_dx, first_dpx)
    t3 = fma(first_dy, first_dy, fma(t2, t2, first_dx * first_dx))
    first_square = fma(t1, t1, t3)
    return first_square


@inlined
def start_tunes(x, px, y, py, table, row):
    """Make `tunes` ready for a block of turns."""
    sign_x = entry(table, row, 2)
    last_shear_x = entry(table, row, 1)
    t1 = sign_x * fma(-last_shear_x, x, px)
    t2 = sign_x * x
    t3 = fabs(t2)
    t4 = fabs(t1)
    t5 = maximum(maximum(t4, t3), 1e-290)
    t6 = minimum(t3, t4)
    t7 = fma(-0.41421356237309503, t5, t6) / fma(0.41421356237309503, t6, t5)
    t8 = t7 * t7
    t9 = fma(-0.004028964369873992, t8, 0.007996953774154268)
    t10 = fma(fma(t9, t8, -0.010354531718281785), t8, 0.012212800869806499)
    t11 = fma(fma(t10, t8, -0.014466435276031494), t8, 0.017683783427314994)
    t12 = fma(fma(t11, t8, -0.022736417855343603), t8, 0.031830988583964784)
    t13 = fma(fma(t12, t8, -0.0530516476971202), t8, 0.15915494309189518)
    t14 = fma(t7, t13, 0.0625)
    t15 = choose(t3, t4, 0.25 - t14, t14)
    t16 = choose(t2, 0.0, 0.5 - t15, t15)
    first_phase_x = choose(t1, 0.0, -t16, t16)
    sign_y = entry(table, row, 3)
    last_shear_y = entry(table, row, 0)
    t17 = sign_y * fma(-last_shear_y, y, py)
    t18 = sign_y * y
    t19 = fabs(t18)
    t20 = fabs(t17)
    t21 = maximum(maximum(t20, t19), 1e-290)
    t22 = minimum(t19, t20)
    t23 = fma(-0.41421356237309503, t21, t22) / fma(0.41421356237309503, t22, t21)
    t24 = t23 * t23
    t25 = fma(-0.004028964369873992, t24, 0.007996953774154268)
    t26 = fma(fma(t25, t24, -0.010354531718281785), t24, 0.012212800869806499)
    t27 = fma(fma(t26, t24, -0.014466435276031494), t24, 0.017683783427314994)
    t28 = fma(fma(t27, t24, -0.022736417855343603), t24, 0.031830988583964784)
    t29 = fma(fma(t28, t24, -0.0530516476971202), t24, 0.15915494309189518)
    t30 = fma(t23, t29, 0.0625)
    t31 = choose(t19, t20, 0.25 - t30, t30)
    t32 = choose(t18, 0.0, 0.5 - t31, t31)
    first_phase_y = choose(t17, 0.0, -t32, t32)
    return first_phase_x, first_phase_y


@inlined
def start_megno(
    first_exponent_1,
    first_square_1,
    first_exponent_2,
    first_exponent_3,
    first_exponent_4,
    first_square_2,
    first_square_3,
    first_square_4,
):
    """Make `megno` ready for a block of turns."""
    t1 = maximum(first_exponent_1, first_exponent_2)
    t2 = maximum(maximum(t1, first_exponent_3), first_exponent_4)
    t3 = maximum(2.0 * (first_exponent_1 - t2), -1023.0)
    first_megno_weight_1 = pow2(minimum(t3, 1024.0))
    t4 = maximum(2.0 * (first_exponent_2 - t2), -1023.0)
    first_megno_weight_2 = pow2(minimum(t4, 1024.0))
    t5 = maximum(2.0 * (first_exponent_3 - t2), -1023.0)
    first_megno_weight_3 = pow2(minimum(t5, 1024.0))
    t6 = maximum(2.0 * (first_exponent_4 - t2), -1023.0)
    first_megno_weight_4 = pow2(minimum(t6, 1024.0))
    t7 = fma(first_megno_weight_2, first_square_2, first_megno_weight_1 * first_square_1)
    t8 = fma(first_megno_weight_3, first_square_3, t7)
    first_le_square = fma(first_megno_weight_4, first_square_4, t8)
    return (
        first_megno_weight_1,
        first_megno_weight_2,
        first_megno_weight_3,
        first_megno_weight_4,
        first_le_square,
    )


@inlined
def jacobian(x, y, mu, mu_times_3, mu_times_minus_3, mu_times_2, table, row):
    """What the tangent map needs of the orbit: the map's slopes there."""
    sign_x = entry(table, row, 2)
    slope1 = -2.0 * y * fma(mu_times_3, x, sign_x)
    minus_shear_x_minus_shear_y = entry(table, row, 9)
    t1 = y * y
    sign_x_times_minus_2 = entry(table, row, 7)
    t2 = fma(mu_times_minus_3, x, sign_x_times_minus_2)
    shear_y = entry(table, row, 8)
    slope3 = fma(mu_times_2, t1, fma(mu, t1, fma(x, t2, -shear_y)))
    slope2 = minus_shear_x_minus_shear_y - slope3
    return slope1, slope2, slope3


@inlined
def one_turn(x, px, y, py, mu, mu_times_3, mu_times_minus_3, table, row):
    """The map: the point after one turn, in its working coordinates."""
    sine_x = entry(table, row, 4)
    sign_x = entry(table, row, 2)
    shear_x = entry(table, row, 5)
    t1 = y * y
    next_px = fma(x, fma(x, fma(mu, x, sign_x), -shear_x), fma(-t1, fma(mu_times_3, x, sign_x), px))
    next_x = fma(sine_x, next_px, x)
    sine_y = entry(table, row, 6)
    sign_x_times_minus_2 = entry(table, row, 7)
    t2 = fma(mu_times_minus_3, x, sign_x_times_minus_2)
    shear_y = entry(table, row, 8)
    next_py = fma(y, fma(mu, t1, fma(x, t2, -shear_y)), py)
    next_y = fma(sine_y, next_py, y)
    return next_x, next_px, next_y, next_py


@inlined
def tunes(next_x, next_px, next_y, next_py, table, row):
    """FMA and the tunes: the advance of each plane's phase, whose Birkhoff mean is its tune."""
    next_sign_x = entry(table, row, 12)
    angle_x_x = next_sign_x * next_x
    next_last_shear_x = entry(table, row, 11)
    angle_x_y = next_sign_x * fma(-next_last_shear_x, next_x, next_px)
    next_sign_y = entry(table, row, 13)
    angle_y_x = next_sign_y * next_y
    next_last_shear_y = entry(table, row, 10)
    angle_y_y = next_sign_y * fma(-next_last_shear_y, next_y, next_py)
    return angle_x_x, angle_x_y, angle_y_x, angle_y_y


@inlined
def tangent_map(dx, dpx, dy, dpy, slope1, slope2, slope3, table, row):
    """The tangent map: carry a tangent vector through the turn."""
    sine_x = entry(table, row, 4)
    next_dpx = fma(slope2, dx, fma(slope1, dy, dpx))
    next_dx = fma(sine_x, next_dpx, dx)
    sine_y = entry(table, row, 6)
    next_dpy = fma(slope3, dy, fma(slope1, dx, dpy))
    next_dy = fma(sine_y, next_dpy, dy)
    return next_dx, next_dpx, next_dy, next_dpy


@inlined
def squared_length(next_dx, next_dpx, next_dy, next_dpy, table, row):
    """The squared length of a tangent vector, in physical coordinates."""
    next_last_shear_y = entry(table, row, 10)
    t1 = fma(-next_last_shear_y, next_dy, next_dpy)
    next_last_shear_x = entry(table, row, 11)
    t2 = fma(-next_last_shear_x, next_dx, next_dpx)
    t3 = fma(next_dy, next_dy, fma(t2, t2, next_dx * next_dx))
    square = fma(t1, t1, t3)
    return square


@inlined
def fli_wb(fli_wb_square, square_1):
    """FLI WB (Das and Yorke 2017): the Birkhoff mean of the first tangent vector's log stretch."""
    stretch_power = ratio2(square_1, fli_wb_square)
    t1 = fma(-fli_wb_square, stretch_power, square_1)
    t2 = fma(fli_wb_square, stretch_power, square_1)
    stretch_s = t1 / t2
    return stretch_s, stretch_power


@inlined
def megno(
    megno_weight_1,
    megno_weight_2,
    megno_weight_3,
    megno_weight_4,
    le_square,
    square_1,
    square_2,
    square_3,
    square_4,
):
    """MEGNO: twice the running mean of j ln(LE_j / LE_{j−1}), and then the mean of that."""
    t1 = fma(megno_weight_2, square_2, megno_weight_1 * square_1)
    next_le_square = fma(megno_weight_4, square_4, fma(megno_weight_3, square_3, t1))
    growth_power = ratio2(next_le_square, le_square)
    t2 = fma(-le_square, growth_power, next_le_square)
    t3 = fma(le_square, growth_power, next_le_square)
    growth_s = t2 / t3
    return next_le_square, growth_s, growth_power


@inlined
def log_of_split(s, power):
    """The logarithm of power (1 + s) / (1 − s), to a relative error of 10⁻¹⁵."""
    t1 = s * s
    t2 = fma(0.15132965194273115, t1, 0.1528210252672245)
    t3 = fma(fma(t2, t1, 0.18184676095564314), t1, 0.22222181541289437)
    t4 = fma(fma(t3, t1, 0.2857142884638925), t1, 0.3999999999930439)
    t5 = fma(fma(t4, t1, 0.6666666666666695), t1, 2.0)
    return fma(exponent_of(power), 0.6931471805599453, s * t5)


@inlined
def phase(x, y):
    """The angle of x + iy in turns, from −1/2 to 1/2, to 3 × 10⁻¹⁶. It is finite at the origin."""
    t1 = fabs(x)
    t2 = fabs(y)
    t3 = maximum(maximum(t2, t1), 1e-290)
    t4 = minimum(t1, t2)
    t5 = fma(-0.41421356237309503, t3, t4) / fma(0.41421356237309503, t4, t3)
    t6 = t5 * t5
    t7 = fma(-0.004028964369873992, t6, 0.007996953774154268)
    t8 = fma(fma(t7, t6, -0.010354531718281785), t6, 0.012212800869806499)
    t9 = fma(fma(t8, t6, -0.014466435276031494), t6, 0.017683783427314994)
    t10 = fma(fma(t9, t6, -0.022736417855343603), t6, 0.031830988583964784)
    t11 = fma(fma(t10, t6, -0.0530516476971202), t6, 0.15915494309189518)
    t12 = fma(t5, t11, 0.0625)
    t13 = choose(t1, t2, 0.25 - t12, t12)
    t14 = choose(x, 0.0, 0.5 - t13, t13)
    return choose(y, 0.0, -t14, t14)


@inlined
def finish_tunes(phase_x, phase_y, angle_x, angle_y):
    """The rest of `tunes`."""
    t1 = phase_x - angle_x
    tunes_term1 = choose(t1, 0.0, t1 + 1.0, t1)
    t2 = phase_y - angle_y
    tunes_term2 = choose(t2, 0.0, t2 + 1.0, t2)
    return tunes_term1, tunes_term2


@inlined
def finish_megno(megno_inner, megno_outer, growth, n, k):
    """The rest of `megno`."""
    count = float(n + k + 1)
    next_megno_inner = fma(count, growth, megno_inner)
    next_megno_outer = fma(next_megno_inner, 1.0 / count, megno_outer)
    return next_megno_inner, next_megno_outer


@inlined
def has_left(lost, x, px, y, py, squared_radius, table, row):
    """1 if the orbit has reached the radius in this block, and else 0."""
    last_shear_y = entry(table, row, 0)
    t1 = fma(-last_shear_y, y, py)
    last_shear_x = entry(table, row, 1)
    t2 = fma(-last_shear_x, x, px)
    t3 = fma(t1, t1, fma(y, y, fma(t2, t2, x * x)))
    return choose(lost, 1e300, 0.0, choose(t3, squared_radius, 0.0, 1.0))


@inlined
def turn_of_loss(lost, x, px, y, py, squared_radius, table, row, n, k):
    """This turn, if it took the orbit outside the radius."""
    last_shear_y = entry(table, row, 0)
    t1 = fma(-last_shear_y, y, py)
    last_shear_x = entry(table, row, 1)
    t2 = fma(-last_shear_x, x, px)
    t3 = fma(t1, t1, fma(y, y, fma(t2, t2, x * x)))
    count = float(n + k + 1)
    return choose(lost, 1e300, lost, choose(t3, squared_radius, lost, count))


@inlined
def add_terms(
    part0_0,
    part1_0,
    part2_0,
    part3_0,
    weights,
    window0,
    n,
    start,
    k,
    scratch,
    window1,
    window2,
    window3,
):
    """Add a turn's terms to the Birkhoff sums of some windows."""
    t1 = load(scratch, 0, WIDTH * k)
    return (
        fma(entry(weights, window0, n - start + k), t1, part0_0),
        fma(entry(weights, window1, n - start + k), t1, part1_0),
        fma(entry(weights, window2, n - start + k), t1, part2_0),
        fma(entry(weights, window3, n - start + k), t1, part3_0),
    )


@inlined
def fold_sums(part0_0, part1_0, part2_0, part3_0, state, at0, lane, at1, at2, at3):
    """Move each sum's part into its total, and keep the rounding error."""
    t1 = load(state, at0 + 1, lane)
    t2 = t1 + part0_0
    t3 = t2 - t1
    t4 = load(state, at1 + 1, lane)
    t5 = t4 + part1_0
    t6 = t5 - t4
    t7 = load(state, at2 + 1, lane)
    t8 = t7 + part2_0
    t9 = t8 - t7
    t10 = load(state, at3 + 1, lane)
    t11 = t10 + part3_0
    t12 = t11 - t10
    store(state, at0 + 1, lane, t2)
    store(state, at1 + 1, lane, t5)
    store(state, at2 + 1, lane, t8)
    store(state, at3 + 1, lane, t11)
    return (
        t1 + (t3 - t2) + (part0_0 - t3),
        t4 + (t6 - t5) + (part1_0 - t6),
        t7 + (t9 - t8) + (part2_0 - t9),
        t10 + (t12 - t11) + (part3_0 - t12),
    )


@inlined
def add_terms_2(
    part0_0, part1_0, part0_1, part1_1, weights, window0, n, start, k, scratch, window1
):
    """Add a turn's terms to the Birkhoff sums of some windows."""
    t1 = entry(weights, window0, n - start + k)
    t2 = load(scratch, 0, WIDTH * (k + 65))
    t3 = load(scratch, 0, WIDTH * (k + 130))
    t4 = entry(weights, window1, n - start + k)
    return fma(t1, t2, part0_0), fma(t1, t3, part0_1), fma(t4, t2, part1_0), fma(t4, t3, part1_1)


@inlined
def fold_sums_2(part0_0, part1_0, part0_1, part1_1, state, at0, lane, at1):
    """Move each sum's part into its total, and keep the rounding error."""
    t1 = load(state, at0 + 1, lane)
    t2 = t1 + part0_0
    t3 = t2 - t1
    t4 = load(state, at0 + 3, lane)
    t5 = t4 + part0_1
    t6 = t5 - t4
    t7 = load(state, at1 + 1, lane)
    t8 = t7 + part1_0
    t9 = t8 - t7
    t10 = load(state, at1 + 3, lane)
    t11 = t10 + part1_1
    t12 = t11 - t10
    store(state, at0 + 1, lane, t2)
    store(state, at0 + 3, lane, t5)
    store(state, at1 + 1, lane, t8)
    store(state, at1 + 3, lane, t11)
    return (
        t1 + (t3 - t2) + (part0_0 - t3),
        t4 + (t6 - t5) + (part0_1 - t6),
        t7 + (t9 - t8) + (part1_0 - t9),
        t10 + (t12 - t11) + (part1_1 - t12),
    )


@inlined
def undo_turn(x, px, y, py, mu, mu_times_3, mu_times_minus_3, table, row):
    """The inverse map: the point one turn earlier."""
    next_sine_x = entry(table, row, 0)
    next_x = fma(-next_sine_x, px, x)
    next_sign_x = entry(table, row, 1)
    next_shear_x = entry(table, row, 2)
    t1 = fma(next_x, fma(mu, next_x, next_sign_x), -next_shear_x)
    next_sine_y = entry(table, row, 3)
    next_y = fma(-next_sine_y, py, y)
    t2 = next_y * next_y
    t3 = fma(t2, fma(mu_times_3, next_x, next_sign_x), px)
    next_px = fma(-next_x, t1, t3)
    next_sign_x_times_minus_2 = entry(table, row, 4)
    t4 = fma(mu_times_minus_3, next_x, next_sign_x_times_minus_2)
    next_shear_y = entry(table, row, 5)
    t5 = fma(mu, t2, fma(next_x, t4, -next_shear_y))
    next_py = fma(-next_y, t5, py)
    return next_x, next_px, next_y, next_py


@inlined
def has_left_2(lost, x, px, y, py, squared_radius, table, row):
    """1 if the orbit has reached the radius in this block, and else 0."""
    last_shear_y = entry(table, row, 6)
    t1 = fma(-last_shear_y, y, py)
    last_shear_x = entry(table, row, 7)
    t2 = fma(-last_shear_x, x, px)
    t3 = fma(t1, t1, fma(y, y, fma(t2, t2, x * x)))
    return choose(lost, 1e300, 0.0, choose(t3, squared_radius, 0.0, 1.0))


@inlined
def turn_of_loss_2(lost, x, px, y, py, squared_radius, table, row, n, k):
    """This turn, if it took the orbit outside the radius."""
    last_shear_y = entry(table, row, 6)
    t1 = fma(-last_shear_y, y, py)
    last_shear_x = entry(table, row, 7)
    t2 = fma(-last_shear_x, x, px)
    t3 = fma(t1, t1, fma(y, y, fma(t2, t2, x * x)))
    count = float(n + k + 1)
    return choose(lost, 1e300, lost, choose(t3, squared_radius, lost, count))


def kernel(state, orbits, table, origin, period, constants, weights, windows, start, stop, block):
    """Take each column of `state` from count `start` to count `stop`."""
    lane = cuda.grid(1) * WIDTH
    scratch = cuda.local.array((1, 195), float64)
    since, until = start, stop
    if lane < orbits:
        # Load the numbers that no turn changes.
        mu = entry(constants, 0, 0)
        mu_times_3 = entry(constants, 0, 1)
        mu_times_minus_3 = entry(constants, 0, 2)
        mu_times_2 = entry(constants, 0, 3)
        squared_radius = entry(constants, 0, 4)
        # Load the variables. `lost` is the turn of the loss, and infinite until then.
        lost = load(state, 0, lane)
        x = load(state, 1, lane)
        px = load(state, 2, lane)
        y = load(state, 3, lane)
        py = load(state, 4, lane)
        dx_1 = load(state, 5, lane)
        dpx_1 = load(state, 6, lane)
        dy_1 = load(state, 7, lane)
        dpy_1 = load(state, 8, lane)
        exponent_1 = load(state, 9, lane)
        fli_wb_square = load(state, 10, lane)
        phase_x = load(state, 11, lane)
        phase_y = load(state, 12, lane)
        dx_2 = load(state, 13, lane)
        dpx_2 = load(state, 14, lane)
        dy_2 = load(state, 15, lane)
        dpy_2 = load(state, 16, lane)
        exponent_2 = load(state, 17, lane)
        dx_3 = load(state, 18, lane)
        dpx_3 = load(state, 19, lane)
        dy_3 = load(state, 20, lane)
        dpy_3 = load(state, 21, lane)
        exponent_3 = load(state, 22, lane)
        dx_4 = load(state, 23, lane)
        dpx_4 = load(state, 24, lane)
        dy_4 = load(state, 25, lane)
        dpy_4 = load(state, 26, lane)
        exponent_4 = load(state, 27, lane)
        megno_weight_1 = load(state, 28, lane)
        megno_weight_2 = load(state, 29, lane)
        megno_weight_3 = load(state, 30, lane)
        megno_weight_4 = load(state, 31, lane)
        le_square = load(state, 32, lane)
        megno_inner = load(state, 33, lane)
        megno_outer = load(state, 34, lane)
        # Take blocks of turns while an orbit survives. `n` turns are done.
        n = since
        while (n < until) and any_less(1e300, lost):
            turns = min(until - n, block - (n & (block - 1)))
            first = (n - origin) % period
            row = first
            # The 32 threads of a warp ask for the next block's rows of the table.
            prefetch(table, first + 64 + (lane & 31) * 2, 0)
            # Keep the point, in case the orbit is lost in this block.
            saved_x = x
            saved_px = px
            saved_y = y
            saved_py = py
            # What the indicators do once a block, such as rescaling.
            dx_1, dpx_1, dy_1, dpy_1, exponent_1 = rescale(dx_1, dpx_1, dy_1, dpy_1, exponent_1)
            fli_wb_square = first_squared_length(dx_1, dpx_1, dy_1, dpy_1, table, row)
            phase_x, phase_y = start_tunes(x, px, y, py, table, row)
            dx_2, dpx_2, dy_2, dpy_2, exponent_2 = rescale(dx_2, dpx_2, dy_2, dpy_2, exponent_2)
            first_square_2 = first_squared_length(dx_2, dpx_2, dy_2, dpy_2, table, row)
            dx_3, dpx_3, dy_3, dpy_3, exponent_3 = rescale(dx_3, dpx_3, dy_3, dpy_3, exponent_3)
            first_square_3 = first_squared_length(dx_3, dpx_3, dy_3, dpy_3, table, row)
            dx_4, dpx_4, dy_4, dpy_4, exponent_4 = rescale(dx_4, dpx_4, dy_4, dpy_4, exponent_4)
            first_square_4 = first_squared_length(dx_4, dpx_4, dy_4, dpy_4, table, row)
            megno_weight_1, megno_weight_2, megno_weight_3, megno_weight_4, le_square = start_megno(
                exponent_1,
                fli_wb_square,
                exponent_2,
                exponent_3,
                exponent_4,
                first_square_2,
                first_square_3,
                first_square_4,
            )
            # The turns.
            for k in range(0, turns):
                row = first + k
                slope1, slope2, slope3 = jacobian(
                    x, y, mu, mu_times_3, mu_times_minus_3, mu_times_2, table, row
                )
                x, px, y, py = one_turn(x, px, y, py, mu, mu_times_3, mu_times_minus_3, table, row)
                angle_x_x, angle_x_y, angle_y_x, angle_y_y = tunes(x, px, y, py, table, row)
                dx_1, dpx_1, dy_1, dpy_1 = tangent_map(
                    dx_1, dpx_1, dy_1, dpy_1, slope1, slope2, slope3, table, row
                )
                square_1 = squared_length(dx_1, dpx_1, dy_1, dpy_1, table, row)
                stretch_s, stretch_power = fli_wb(fli_wb_square, square_1)
                dx_2, dpx_2, dy_2, dpy_2 = tangent_map(
                    dx_2, dpx_2, dy_2, dpy_2, slope1, slope2, slope3, table, row
                )
                square_2 = squared_length(dx_2, dpx_2, dy_2, dpy_2, table, row)
                dx_3, dpx_3, dy_3, dpy_3 = tangent_map(
                    dx_3, dpx_3, dy_3, dpy_3, slope1, slope2, slope3, table, row
                )
                square_3 = squared_length(dx_3, dpx_3, dy_3, dpy_3, table, row)
                dx_4, dpx_4, dy_4, dpy_4 = tangent_map(
                    dx_4, dpx_4, dy_4, dpy_4, slope1, slope2, slope3, table, row
                )
                square_4 = squared_length(dx_4, dpx_4, dy_4, dpy_4, table, row)
                le_square, growth_s, growth_power = megno(
                    megno_weight_1,
                    megno_weight_2,
                    megno_weight_3,
                    megno_weight_4,
                    le_square,
                    square_1,
                    square_2,
                    square_3,
                    square_4,
                )
                fli_wb_square = square_1
                # The logarithms and phases, and what is made of them.
                stretch = log_of_split(stretch_s, stretch_power)
                angle_x = phase(angle_x_x, angle_x_y)
                angle_y = phase(angle_y_x, angle_y_y)
                growth = log_of_split(growth_s, growth_power)
                tunes_term1, tunes_term2 = finish_tunes(phase_x, phase_y, angle_x, angle_y)
                megno_inner, megno_outer = finish_megno(megno_inner, megno_outer, growth, n, k)
                phase_x = angle_x
                phase_y = angle_y
                store(scratch, 0, WIDTH * k, stretch)
                store(scratch, 0, WIDTH * (k + 65), tunes_term1)
                store(scratch, 0, WIDTH * (k + 130), tunes_term2)
            # If the orbit has left, take the block again to find the turn of its loss.
            row = first + turns
            outside = has_left(lost, x, px, y, py, squared_radius, table, row)
            if any_less(0.0, outside):
                x = saved_x
                px = saved_px
                y = saved_y
                py = saved_py
                for k in range(0, turns):
                    row = first + k
                    next_x, next_px, next_y, next_py = one_turn(
                        x, px, y, py, mu, mu_times_3, mu_times_minus_3, table, row
                    )
                    x = choose(lost, 1e300, x, next_x)
                    px = choose(lost, 1e300, px, next_px)
                    y = choose(lost, 1e300, y, next_y)
                    py = choose(lost, 1e300, py, next_py)
                    row = row + 1
                    lost = turn_of_loss(lost, x, px, y, py, squared_radius, table, row, n, k)
                    row = row - 1
            else:
                # An orbit that was lost before stays where it was.
                x = choose(lost, 1e300, saved_x, x)
                px = choose(lost, 1e300, saved_px, px)
                y = choose(lost, 1e300, saved_y, y)
                py = choose(lost, 1e300, saved_py, py)
            high = 0
            # The Birkhoff sums of fli_wb, in each window of turns that is open.
            low = high
            while (len(windows) > high) and (entry(windows, high, 0) == 0):
                high = high + 1
            for window in range(low, high, 4):
                window0 = min(window, high - 1)
                at0 = entry(windows, window0, 1)
                window1 = min(window + 1, high - 1)
                at1 = entry(windows, window1, 1)
                window2 = min(window + 2, high - 1)
                at2 = entry(windows, window2, 1)
                window3 = min(window + 3, high - 1)
                at3 = entry(windows, window3, 1)
                part0_0 = load(state, at0, lane)
                part1_0 = load(state, at1, lane)
                part2_0 = load(state, at2, lane)
                part3_0 = load(state, at3, lane)
                for k in range(0, turns):
                    part0_0, part1_0, part2_0, part3_0 = add_terms(
                        part0_0,
                        part1_0,
                        part2_0,
                        part3_0,
                        weights,
                        window0,
                        n,
                        start,
                        k,
                        scratch,
                        window1,
                        window2,
                        window3,
                    )
                if ((n + turns) & 63) == 0:
                    part0_0, part1_0, part2_0, part3_0 = fold_sums(
                        part0_0, part1_0, part2_0, part3_0, state, at0, lane, at1, at2, at3
                    )
                store(state, at0, lane, part0_0)
                store(state, at1, lane, part1_0)
                store(state, at2, lane, part2_0)
                store(state, at3, lane, part3_0)
            # The Birkhoff sums of tunes, in each window of turns that is open.
            low = high
            while (len(windows) > high) and (entry(windows, high, 0) == 1):
                high = high + 1
            for window in range(low, high, 2):
                window0 = min(window, high - 1)
                at0 = entry(windows, window0, 1)
                window1 = min(window + 1, high - 1)
                at1 = entry(windows, window1, 1)
                part0_0 = load(state, at0, lane)
                part0_1 = load(state, at0 + 2, lane)
                part1_0 = load(state, at1, lane)
                part1_1 = load(state, at1 + 2, lane)
                for k in range(0, turns):
                    part0_0, part0_1, part1_0, part1_1 = add_terms_2(
                        part0_0,
                        part1_0,
                        part0_1,
                        part1_1,
                        weights,
                        window0,
                        n,
                        start,
                        k,
                        scratch,
                        window1,
                    )
                if ((n + turns) & 63) == 0:
                    part0_0, part0_1, part1_0, part1_1 = fold_sums_2(
                        part0_0, part1_0, part0_1, part1_1, state, at0, lane, at1
                    )
                store(state, at0, lane, part0_0)
                store(state, at0 + 2, lane, part0_1)
                store(state, at1, lane, part1_0)
                store(state, at1 + 2, lane, part1_1)
            n = n + turns
        # Store the variables.
        store(state, 0, lane, lost)
        store(state, 1, lane, x)
        store(state, 2, lane, px)
        store(state, 3, lane, y)
        store(state, 4, lane, py)
        store(state, 5, lane, dx_1)
        store(state, 6, lane, dpx_1)
        store(state, 7, lane, dy_1)
        store(state, 8, lane, dpy_1)
        store(state, 9, lane, exponent_1)
        store(state, 10, lane, fli_wb_square)
        store(state, 11, lane, phase_x)
        store(state, 12, lane, phase_y)
        store(state, 13, lane, dx_2)
        store(state, 14, lane, dpx_2)
        store(state, 15, lane, dy_2)
        store(state, 16, lane, dpy_2)
        store(state, 17, lane, exponent_2)
        store(state, 18, lane, dx_3)
        store(state, 19, lane, dpx_3)
        store(state, 20, lane, dy_3)
        store(state, 21, lane, dpy_3)
        store(state, 22, lane, exponent_3)
        store(state, 23, lane, dx_4)
        store(state, 24, lane, dpx_4)
        store(state, 25, lane, dy_4)
        store(state, 26, lane, dpy_4)
        store(state, 27, lane, exponent_4)
        store(state, 28, lane, megno_weight_1)
        store(state, 29, lane, megno_weight_2)
        store(state, 30, lane, megno_weight_3)
        store(state, 31, lane, megno_weight_4)
        store(state, 32, lane, le_square)
        store(state, 33, lane, megno_inner)
        store(state, 34, lane, megno_outer)


def way_back(state, orbits, table, origin, period, constants, weights, windows, start, stop, block):
    """Take each column of `state` from count `start` to count `stop`."""
    lane = cuda.grid(1) * WIDTH
    since, until = start, stop
    if lane < orbits:
        # Load the numbers that no turn changes.
        mu = entry(constants, 0, 0)
        mu_times_3 = entry(constants, 0, 1)
        mu_times_minus_3 = entry(constants, 0, 2)
        squared_radius = entry(constants, 0, 3)
        # Load the variables. `lost` is the turn of the loss, and infinite until then.
        lost = load(state, 0, lane)
        x = load(state, 1, lane)
        px = load(state, 2, lane)
        y = load(state, 3, lane)
        py = load(state, 4, lane)
        # Take blocks of turns while an orbit survives. `n` turns are done.
        n = since
        while (n < until) and any_less(1e300, lost):
            turns = min(until - n, block - (n & (block - 1)))
            first = (n - origin) % period
            row = first
            # Keep the point, in case the orbit is lost in this block.
            saved_x = x
            saved_px = px
            saved_y = y
            saved_py = py
            # The turns.
            for k in range(0, turns):
                row = first + k
                x, px, y, py = undo_turn(x, px, y, py, mu, mu_times_3, mu_times_minus_3, table, row)
            # If the orbit has left, take the block again to find the turn of its loss.
            row = first + turns
            outside = has_left_2(lost, x, px, y, py, squared_radius, table, row)
            if any_less(0.0, outside):
                x = saved_x
                px = saved_px
                y = saved_y
                py = saved_py
                for k in range(0, turns):
                    row = first + k
                    next_x, next_px, next_y, next_py = undo_turn(
                        x, px, y, py, mu, mu_times_3, mu_times_minus_3, table, row
                    )
                    x = choose(lost, 1e300, x, next_x)
                    px = choose(lost, 1e300, px, next_px)
                    y = choose(lost, 1e300, y, next_y)
                    py = choose(lost, 1e300, py, next_py)
                    row = row + 1
                    lost = turn_of_loss_2(lost, x, px, y, py, squared_radius, table, row, n, k)
                    row = row - 1
            else:
                # An orbit that was lost before stays where it was.
                x = choose(lost, 1e300, saved_x, x)
                px = choose(lost, 1e300, saved_px, px)
                y = choose(lost, 1e300, saved_y, y)
                py = choose(lost, 1e300, saved_py, py)
            n = n + turns
        # Store the variables.
        store(state, 0, lane, lost)
        store(state, 1, lane, x)
        store(state, 2, lane, px)
        store(state, 3, lane, y)
        store(state, 4, lane, py)
