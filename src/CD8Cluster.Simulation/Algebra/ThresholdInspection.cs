using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Algebra;

/// <summary>
/// Expressions of both ends of a step that tell whether it crossed a threshold, or may have crossed one and come back.
/// The gap's values and slopes at the ends give a cubic, which lies within the hull of its Bézier control points
/// g0, g0 + h g0' / 3, g1 - h g1' / 3 and g1, and has no more roots than they have changes of sign.
/// </summary>
internal sealed class ThresholdInspection
{
    // More than the cubic's own third, since the true curve is not quite a cubic.
    private const double Reach = 0.4;

    // An excursion below this share of the quantities compared is rounding.
    private const double Rounding = 1e-15;

    // The coarseness that about halves the step.
    private const double Halving = 2;

    private readonly RateSystem system;
    private readonly bool trustsSlopes;
    private readonly StepEnclosure enclosure = new();
    private readonly Differentiator differentiator;

    /// <summary>
    /// A stiff rate magnifies the error of the states. So without <paramref name="trustsSlopes"/>, only a gap whose
    /// slope turns from closing to opening is suspected.
    /// </summary>
    public ThresholdInspection(RateSystem system, IReadOnlyList<Threshold> thresholds, bool trustsSlopes)
    {
        this.system = system;
        this.trustsSlopes = trustsSlopes;
        differentiator = new(Dependence.Moving, Unknown);
        Crossings = Expr.Sum(thresholds.Select(each => Expr.Not(Expr.Equal(enclosure.AtEnd(each.Test), each.Answer))));
        Coarseness = StepEnclosure.Greater(
            Expr.Select(Expr.Sum(thresholds.Select(MayComeBack)), Halving, 0),
            StepCoarseness.Of(thresholds.Select(each => Expr.Less(each.Gap, 0)))
        );
    }

    /// <summary>How many tests have another answer at the end.</summary>
    public Expr Crossings { get; }

    /// <summary>See <see cref="StepCoarseness"/>.</summary>
    public Expr Coarseness { get; }

    // Time comes after the states.
    private int? Unknown(Expr node) =>
        node.Op switch
        {
            Op.State => system.States[node.Name],
            Op.Time => system.Rates.Count,
            _ => null,
        };

    private Expr SlopeOf(Expr gap) =>
        Expr.Sum(
            differentiator
                .Gradient(gap)
                .Select(entry => entry.Slope * (system.Rates.ElementAtOrDefault(entry.Unknown) ?? Expr.One))
        );

    private Expr MayComeBack(Threshold threshold)
    {
        // Signed so as to be positive on the side where the step began.
        Expr side = Expr.Select(threshold.Answer, -1, 1);
        Expr start = side * threshold.Gap;
        Expr end = enclosure.AtEnd(start);
        Expr startSlope = side * SlopeOf(threshold.Gap);
        Expr endSlope = enclosure.AtEnd(startSlope);
        Expr reach = Reach * (StepEnclosure.EndTime - Expr.Time);
        Expr noise = Rounding * threshold.Size;
        Expr isFirstBeyond = Expr.Less(start + (reach * startSlope), -noise);
        Expr isSecondBeyond = Expr.Less(end - (reach * endSlope), -noise);
        Expr isSecondBack = Expr.Less(noise, end - (reach * endSlope));
        Expr isEndBack = Expr.Equal(enclosure.AtEnd(threshold.Test), threshold.Answer);
        Expr mayCrossTwice = Expr.And(isEndBack, Expr.Or(isFirstBeyond, isSecondBeyond));
        Expr mayCrossThrice = Expr.And(isFirstBeyond, isSecondBack);
        Expr turns = Expr.And(Expr.Less(startSlope, 0), Expr.Less(0, endSlope));
        return trustsSlopes ? Expr.Or(mayCrossTwice, mayCrossThrice) : Expr.And(mayCrossTwice, turns);
    }
}
