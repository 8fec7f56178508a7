namespace CD8Cluster.Models.Expressions;

/// <summary>The meaning of each operation on plain numbers.</summary>
internal static class ScalarMath
{
    public static double Apply(Op op, double x, double y = 0) =>
        op switch
        {
            Op.Multiply => x * y,
            Op.Divide => x / y,
            Op.Power => Math.Pow(x, y),
            Op.Less => x < y ? 1 : 0,
            Op.LessOrEqual => x <= y ? 1 : 0,
            Op.Equal => x == y ? 1 : 0,
            Op.Abs => Math.Abs(x),
            Op.Floor => Math.Floor(x),
            Op.Ceiling => Math.Ceiling(x),
            Op.Sqrt => Math.Sqrt(x),
            Op.Exp => Math.Exp(x),
            Op.Log => Math.Log(x),
            Op.Log10 => Math.Log10(x),
            Op.Sin => Math.Sin(x),
            Op.Cos => Math.Cos(x),
            Op.Tan => Math.Tan(x),
            Op.Asin => Math.Asin(x),
            Op.Acos => Math.Acos(x),
            Op.Atan => Math.Atan(x),
            Op.Sinh => Math.Sinh(x),
            Op.Cosh => Math.Cosh(x),
            Op.Tanh => Math.Tanh(x),
            Op.Asinh => Math.Asinh(x),
            Op.Acosh => Math.Acosh(x),
            Op.Atanh => Math.Atanh(x),
            Op.Factorial => Factorial(x),
            Op.Constant
            or Op.Parameter
            or Op.State
            or Op.Time
            or Op.PhaseStart
            or Op.Sum
            or Op.Select
            or Op.Lookup
            or Op.Earlier => throw new ArgumentOutOfRangeException(
                nameof(op),
                op,
                "Not an operation on one or two numbers."
            ),
        };

    private static double Factorial(double n)
    {
        if (n < 0 || !double.IsInteger(n))
        {
            return double.NaN;
        }

        double product = 1;
        for (int factor = 2; factor <= n && double.IsFinite(product); factor++)
        {
            product *= factor;
        }

        return product;
    }
}
