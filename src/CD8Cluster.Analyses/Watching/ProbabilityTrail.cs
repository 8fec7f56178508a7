using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Storage;

namespace CD8Cluster.Analyses.Watching;

/// <summary>The model probabilities after so many draws of all the models.</summary>
internal sealed record TrailPoint(double Draws, IReadOnlyList<ModelProbability> Models);

/// <summary>How the model probabilities have moved, and their intervals narrowed, as draws came in.</summary>
internal static class ProbabilityTrail
{
    private const int Points = 40;
    private const int MaxSeen = 400;

    /// <summary>
    /// A run that accepts draws from the prior has its whole past in its rows. Of any other, only what has been seen is
    /// known.
    /// </summary>
    public static TrailPoint[] Extend(IReadOnlyList<TrailPoint> seen, RunResults results, Summary answer)
    {
        if (results.Method.AcceptsPriorDraws && results.Unadjusted is null)
        {
            return FromRows(results);
        }

        var now = new TrailPoint(
            answer.Models.Sum(model => model.Effort.Draws),
            [.. answer.Models.Select(model => model.Probability)]
        );
        IEnumerable<TrailPoint> kept = seen.Where(
            (point, place) => point.Draws < now.Draws && (seen.Count < MaxSeen || place % 2 == 0)
        );
        return [.. kept.Append(now).Where(point => point.Models.All(model => double.IsFinite(model.Value)))];
    }

    private static TrailPoint[] FromRows(RunResults results)
    {
        double[][] accepted = [.. results.Models.Select(model => model.Posterior.Draws())];
        double[] priors = [.. results.Models.Select(model => model.PriorProbability)];
        return
        [
            .. from point in Enumerable.Range(1, Points)
            let share = Math.Pow((double)point / Points, 2)
            let draws = results.Models.Select(model => (long)(share * model.EvidenceDraws)).ToArray()
            where draws.All(own => own > 0)
            let evidences = accepted.Zip(draws, (rows, own) => Evidence.OfAcceptances(CountBelow(rows, own), own))
            let models = ModelProbabilities.From([.. evidences], priors)
            where models.All(model => double.IsFinite(model.Value))
            select new TrailPoint(draws.Sum(), models),
        ];
    }

    private static int CountBelow(double[] ascending, long draw) => ~Array.BinarySearch(ascending, draw - 0.5);
}
