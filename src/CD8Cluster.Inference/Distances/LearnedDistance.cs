using CD8Cluster.Inference.Numerics;
using CD8Cluster.Inference.Regression;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Inference.Summaries;

namespace CD8Cluster.Inference.Distances;

/// <summary>
/// Summaries regressed from simulations (Fearnhead and Prangle 2012). For each model they predict the posterior's mean
/// and, since that alone cannot see two modes, its covariance. Others predict the model (Prangle et al. 2014). All
/// models are held to the whole set, or the Bayes factor would be wrong (Robert et al. 2011).
/// </summary>
internal sealed class LearnedDistance : AdaptiveDistance
{
    // Beyond this many parameters only their variances are predicted.
    private const int MaxCovarying = 8;
    private const int MaxCovarianceSummaries = 8;
    private const double MaxOddsSpread = 1;

    // A misfit is let be up to this multiple of that of the nearest draws.
    private const double MisfitAllowance = 2;
    private const double NearShare = 0.05;

    public override string Name => "learned";

    public override IEnumerable<SummaryValue> Compare(SummaryProgram program, IReadOnlyList<SummaryValue> values)
    {
        SummaryValue[] roots = program.HasHistories ? RootsOfCounts(program, values) : [];
        return
        [
            .. ReplicateSummaries.Described(program, values),
            .. SeriesSummaries.Of(program, values),
            .. ReplicateSummaries.Moments(program, roots),
            .. SeriesSummaries.Of(program, roots),
        ];
    }

    public override Metric Train(Pilot pilot)
    {
        Metric scaled = Scaled(pilot);
        if (pilot.Nearest.Where(AreEnough).MinBy(NearMisfit) is not { } nearest)
        {
            return scaled;
        }

        Lesson[] lessons =
        [
            .. pilot
                .Nearest.AsParallel()
                .AsOrdered()
                .Select(own => AreEnough(own) ? Learn(own, nearest, scaled.Observed) : new([], 0)),
        ];
        Projection[] projections = [.. lessons.SelectMany(lesson => lesson.Projections).OfType<Projection>()];
        return projections.Length == 0
            ? scaled
            : new LearnedMetric(scaled, projections, MisfitAllowance * NearMisfit(nearest))
            {
                EvidenceVariances = [.. lessons.Select(lesson => lesson.OddsVariance)],
            };

        static bool AreEnough(Example[] examples) => examples.Length >= RidgeRegression.MinExamples;

        double NearMisfit(Example[] examples) =>
            Weighted.Quantiles(
                [.. examples.Select(example => LearnedMetric.Misfit(scaled, example.Inputs.Span))],
                [],
                NearShare
            )[0];
    }

    // The variance of a count's steps grows with the count, and that of its root's does not.
    private static SummaryValue[] RootsOfCounts(SummaryProgram program, IEnumerable<SummaryValue> values) =>
        [
            .. from output in values.GroupBy(value => value.Name)
            where
                output.All(value =>
                    program.Data.ElementAtOrDefault(value.Slot)
                        is { Series.LogScale: false, Point.Value: >= 0 and var count }
                    && double.IsInteger(count)
                )
            from value in output
            select value with
            {
                Form = "root of {0}",
                Slot = program.Add(count => Math.Sqrt(Math.Max(0, count[0])), [value.Slot]),
            },
        ];

    private static IEnumerable<Projection?> OfParameters(Example[] examples, double[] observed)
    {
        int size = examples[0].Targets.Length;
        if (size == 0)
        {
            return [];
        }

        Example[] whitened = Whitened(examples);
        var means = new RidgeRegression(whitened, observed);
        Projection shift = means.Shift();
        Example[] residuals = Whitened([
            .. whitened.Select(example =>
            {
                double[] residual = [.. example.Targets];
                Dense.AddScaled(residual, -1, shift.Apply(example.Draw, example.Inputs.Span));
                return example with { Targets = residual };
            }),
        ]);
        var covariances = new RidgeRegression(
            [.. residuals.Select(example => example with { Targets = Products(example.Targets) })],
            observed
        );
        return [means.Predictable(size), covariances.Predictable(MaxCovarianceSummaries)];
    }

    // The log odds of every model against any one of them are sufficient for the choice among them all.
    private static Lesson Learn(Example[] own, Example[] nearest, double[] observed)
    {
        Projection?[] ofParameters = [.. OfParameters(own, observed)];
        if (own == nearest)
        {
            return new(ofParameters, 0);
        }

        RidgeRegression odds = LogOddsRegression.Fit(
            [
                .. own.Select(example => example with { Targets = [1] }),
                .. nearest.Select(example => example with { Targets = [0] }),
            ],
            observed
        );
        return new(
            [.. ofParameters, odds.Predictable(1) is { } found ? Bounded(found, nearest) : null],
            odds.PredictionVariance
        );
    }

    // Models that never overlap leave no residual to give a unit, and their odds would drown every other summary.
    private static Projection Bounded(Projection odds, Example[] examples)
    {
        double[] scores = [.. examples.Select(example => odds.Apply(example.Draw, example.Inputs.Span)[0])];
        return odds.Times(Math.Min(1, MaxOddsSpread / Weighted.Moments(scores, []).Sd));
    }

    private static Example[] Whitened(Example[] examples)
    {
        var shape = new Gaussian(
            [.. examples.Select(example => example.Targets)],
            [.. examples.Select(_ => 1.0 / examples.Length)]
        );
        return [.. examples.Select(example => example with { Targets = shape.Whiten(example.Targets) })];
    }

    // Squashing keeps a few large residuals from deciding the fit.
    private static double[] Products(double[] residual)
    {
        double[] soft = Array.ConvertAll(residual, value => Basis.Squash(value / 3));
        return soft.Length > MaxCovarying
            ? Array.ConvertAll(soft, value => value * value)
            : [.. soft.SelectMany((first, place) => soft.Skip(place).Select(second => first * second))];
    }

    private sealed record Lesson(Projection?[] Projections, double OddsVariance);
}
