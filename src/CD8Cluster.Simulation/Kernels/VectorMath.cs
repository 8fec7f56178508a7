namespace CD8Cluster.Simulation.Kernels;

/// <summary>
/// Exponentials, logarithms and powers from basic operations, good to a few units in the last place. The runtime's
/// vector versions switch algorithm when any lane is extreme, which would let one draw change its neighbours' bits.
/// </summary>
internal static class VectorMath
{
    private const double TwoTo52 = 4503599627370496;
    private const int TermsInTurn = 2;

    private static readonly Fit ForDouble = new(0.6931471803691238, 1.9082149292705877e-10, -746, 710, 1e-300, 14, 11);
    private static readonly Fit ForSingle = new(0.693359375, -2.1219444005e-4, -105, 89, 1e-35, 8, 5);

    public static Lanes Exp(Lanes x)
    {
        KernelBuilder code = x.Builder;
        Fit fit = FitFor(code);
        Lanes low = code.Constant(fit.LeastExponent);
        Lanes high = code.Constant(fit.GreatestExponent);
        x = low.RaisedTo(high.CappedAt(x));
        Lanes twos = x.MultiplyAdd(code.Constant(1 / Math.Log(2)), code.Constant(0.5)).Apply(VectorOp.Floor);
        Lanes rest = twos.MultiplyAdd(code.Constant(-fit.Ln2Low), twos.MultiplyAdd(code.Constant(-fit.Ln2High), x));
        Lanes series = Polynomial(rest, fit.ExpTerms, power =>
            1 / Enumerable.Range(1, power).Aggregate(1.0, (product, factor) => product * factor)
        );

        // Scaling in two halves reaches subnormal results and infinity.
        Lanes half = (0.5 * twos).Apply(VectorOp.Floor);
        return series * PowerOfTwo(half) * PowerOfTwo(twos - half);
    }

    public static Lanes Log(Lanes x)
    {
        KernelBuilder code = x.Builder;
        Lanes zero = code.Constant(0);
        Lanes one = code.Constant(1);
        Lanes infinity = code.Constant(double.PositiveInfinity);
        Fit fit = FitFor(code);
        int bits = code.Precision.MantissaBits;
        double wholeUnit = 1L << bits;
        Lanes tiny = x.Below(code.Constant(fit.Tiny));
        Lanes normal = tiny.Choose(wholeUnit * x, x);
        Lanes mantissa = (normal & code.Constant(code.Precision.FromBits((1L << bits) - 1))) | one;
        Lanes upper = code.Constant(Math.Sqrt(2)).Below(mantissa);
        Lanes twos =
            (normal.ShiftBitsRight(bits) | code.Constant(wholeUnit))
            + -(wholeUnit + code.Precision.ExponentBias)
            + (upper & one)
            - (tiny & code.Constant(bits));
        mantissa = upper.Choose(0.5 * mantissa, mantissa);

        Lanes ratio = (mantissa - one) / (mantissa + one);
        Lanes series = ratio * Polynomial(ratio * ratio, fit.LogTerms, power => 2.0 / ((2 * power) + 1));
        Lanes log = twos.MultiplyAdd(code.Constant(fit.Ln2High), twos.MultiplyAdd(code.Constant(fit.Ln2Low), series));
        return zero.Below(x)
            .Choose(
                x.Is(infinity).Choose(infinity, log),
                x.Is(zero).Choose(code.Constant(double.NegativeInfinity), code.Constant(double.NaN))
            );
    }

    /// <summary>
    /// Minus the logarithm of a uniform number, to 13 figures. It needs no special cases, and its series is summed in
    /// two halves, so it takes under half the time of <see cref="Log"/>.
    /// </summary>
    public static Lanes Exponential(Lanes uniform)
    {
        KernelBuilder code = uniform.Builder;
        Lanes one = code.Constant(1);

        // The exponent of u √2 is the power of two that leaves a mantissa between 1 / √2 and √2.
        Lanes exponent = (Math.Sqrt(2) * uniform).ShiftBitsRight(52);
        Lanes mantissa = uniform.Apply(VectorOp.AddBits, one).Apply(VectorOp.SubtractBits, exponent.ShiftBitsLeft(52));
        Lanes halvings = code.Constant(TwoTo52 + Precision.Double.ExponentBias) - (exponent | code.Constant(TwoTo52));
        Lanes ratio = (one - mantissa) / (one + mantissa);
        Lanes square = ratio * ratio;
        Lanes even = Polynomial(square * square, 4, power => 2.0 / ((4 * power) + 1));
        Lanes odd = Polynomial(square * square, 4, power => 2.0 / ((4 * power) + 3));
        return odd.MultiplyAdd(square, even).MultiplyAdd(ratio, Math.Log(2) * halvings);
    }

    public static Lanes Power(Lanes x, Lanes exponent)
    {
        KernelBuilder code = x.Builder;
        Lanes zero = code.Constant(0);
        Lanes size = Exp(exponent * Log(x.Abs()));
        Lanes ofNegative = IsWhole(exponent)
            .Choose(IsWhole(0.5 * exponent).Choose(size, zero - size), code.Constant(double.NaN));
        return exponent.Is(zero).Choose(code.Constant(1), x.Below(zero).Choose(ofNegative, size));

        static Lanes IsWhole(Lanes value) => value.Is(value.Apply(VectorOp.Floor));
    }

    public static Lanes WholePower(Lanes x, int exponent)
    {
        if (exponent <= 1)
        {
            return exponent == 1 ? x : 1 / WholePower(x, -exponent);
        }

        Lanes root = WholePower(x, exponent / 2);
        return exponent % 2 == 0 ? root * root : root * root * x;
    }

    /// <summary>
    /// x to the power -1 / 2^halvings for x ≥ 0, within 13%, in two quick integer operations: a double's bits are
    /// nearly its logarithm. Unlike a processor's own estimate, it is the same everywhere.
    /// </summary>
    public static Lanes RoughInverseRoot(Lanes x, int halvings)
    {
        long one = x.Builder.Precision.BitsOfOne;
        return x
            .Builder.Constant(x.Builder.Precision.FromBits(one + (one >> halvings)))
            .Apply(VectorOp.SubtractBits, x.ShiftBitsRight(halvings));
    }

    private static Fit FitFor(KernelBuilder code) => code.Precision.IsSingle ? ForSingle : ForDouble;

    private static Lanes PowerOfTwo(Lanes whole)
    {
        Precision precision = whole.Builder.Precision;
        return (whole + ((1L << precision.MantissaBits) + precision.ExponentBias)).ShiftBitsLeft(
            precision.MantissaBits
        );
    }

    // The small terms are summed in pairs (Estrin's scheme), which halves the wait for the result. The largest are then
    // added in turn, for accuracy.
    private static Lanes Polynomial(Lanes x, int terms, Func<int, double> coefficient)
    {
        Lanes[] coefficients = [.. Enumerable.Range(0, terms).Select(power => x.Builder.Constant(coefficient(power)))];
        Lanes sum = InPairs(x, coefficients[TermsInTurn..]);
        for (int power = TermsInTurn - 1; power >= 0; power--)
        {
            sum = sum.MultiplyAdd(x, coefficients[power]);
        }

        return sum;
    }

    private static Lanes InPairs(Lanes x, Lanes[] coefficients)
    {
        Lanes[] pairs =
        [
            .. coefficients.Chunk(2).Select(pair => pair is [var low, var high] ? high.MultiplyAdd(x, low) : pair[0]),
        ];
        return pairs is [var sum] ? sum : InPairs(x * x, pairs);
    }

    // What suits one precision. The log of 2 is split so that a whole multiple of its high part is exact.
    private sealed record Fit(
        double Ln2High,
        double Ln2Low,
        double LeastExponent,
        double GreatestExponent,
        double Tiny,
        int ExpTerms,
        int LogTerms
    );
}
