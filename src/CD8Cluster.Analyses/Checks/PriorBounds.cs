using CD8Cluster.Analyses.Posteriors;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Inference.Priors.Families;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Analyses.Checks;

/// <summary>Finds a posterior that is piled against an end of its prior, so that the end decides the answer.</summary>
internal static class PriorBounds
{
    private const int MinDraws = 50;

    // Half of a pile lies within this share of the prior from the bound.
    private const double NearShare = 0.2;

    // Its 5% point is within this share of its median's distance. For a half-normal it is 0.09, for a clear peak near
    // 1.
    private const double Touching = 0.15;

    /// <summary>Sentences about the model's parameters.</summary>
    public static IEnumerable<string> Warnings(Problem problem, PosteriorSample sample) =>
        from parameter in problem.Parameters.Zip(sample.Columns, (named, values) =>
            (named.Name, named.Prior, Values: values)
        )
        where sample.Count >= MinDraws
        let sorted = Sorted(parameter.Values)
        from bound in Bounds(parameter.Prior)
        where !(bound.Value == 0 && IsSpread(problem, parameter.Name)) && LiesAgainst(parameter.Prior, sorted, bound)
        select $"{parameter.Name} lies against its prior's {(bound.IsUpper ? "upper" : "lower")} bound of "
            + $"{bound.Value:G6}, so that bound shapes its posterior and the evidence. Widen the prior, "
            + "unless no value beyond it is possible.";

    // A spread at zero is an answer: the donors do not differ.
    private static bool IsSpread(Problem problem, string name) =>
        problem.Donors.Quantities.Any(quantity =>
            quantity.Form.Family is LocationScaleFamily && quantity.Arguments[1].Nodes().Contains(Expr.Parameter(name))
        );

    // The natural end of a gamma or a lognormal prior is no choice of the user's.
    private static IEnumerable<Bound> Bounds(PriorSpec spec)
    {
        (double low, double high) = spec.Support;
        bool isClosed = double.IsFinite(high - low);
        bool isReversed = spec.Numerator is not null;
        Bound[] ends = [new(spec.Range.Low, IsUpper: false), new(spec.Range.High, IsUpper: true)];
        return ends.Where(end =>
            double.IsFinite(end.Value)
            && (
                isClosed
                || (
                    end.IsUpper == isReversed
                        ? spec.Low == low && double.IsFinite(low)
                        : spec.High == high && double.IsFinite(high)
                )
            )
        );
    }

    private static double[] Sorted(double[] values)
    {
        double[] sorted = [.. values];
        Array.Sort(sorted);
        return sorted;
    }

    private static bool LiesAgainst(PriorSpec spec, double[] sorted, Bound bound)
    {
        var prior = new Prior(spec);
        double near = sorted[bound.IsUpper ? ^((sorted.Length / 20) + 1) : sorted.Length / 20];
        double median = sorted[bound.IsUpper ? ^((sorted.Length / 2) + 1) : sorted.Length / 2];
        bool touches = spec.Family.IsInteger
            ? median == bound.Value
            : Share(near) <= Touching * Share(median)
                && Math.Abs(near - bound.Value) <= Touching * Math.Abs(median - bound.Value);
        return touches && Share(median) < NearShare;

        // The prior's probability from the bound up to and including this value.
        double Share(double value) =>
            bound.IsUpper
                ? 1 - prior.Cdf(value - (spec.Family.IsInteger ? 1e-6 * Math.Max(Math.Abs(value), 1e-6) : 0))
                : prior.Cdf(value);
    }

    private readonly record struct Bound(double Value, bool IsUpper);
}
