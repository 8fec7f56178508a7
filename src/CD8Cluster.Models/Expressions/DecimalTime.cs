namespace CD8Cluster.Models.Expressions;

/// <summary>
/// Undoes rounding in times that are worked out. 3 × 0.1 is a hair above 0.3, so a measurement at 0.3 would otherwise
/// come before the dose that was meant for the same instant.
/// </summary>
internal static class DecimalTime
{
    private const double PartsOfAUnit = 1e9;
    private const double RoundingShare = 1e-15;

    // Beyond this, counting the parts of a unit would itself round.
    private const double Latest = 1e6;

    /// <summary>
    /// The number with nine decimals that differs from <paramref name="time"/> by rounding alone, or else the time as
    /// it is. <paramref name="scale"/> is the largest number that it was worked out from.
    /// </summary>
    public static Expr Snap(Expr time, Expr scale)
    {
        Expr nearest = Expr.Call(Op.Floor, (time * PartsOfAUnit) + 0.5) / PartsOfAUnit;
        Expr isClose = Expr.LessOrEqual(Expr.Call(Op.Abs, nearest - time), RoundingShare * scale);
        return Expr.Select(Expr.And(Expr.Less(time, Latest), isClose), nearest, time);
    }
}
