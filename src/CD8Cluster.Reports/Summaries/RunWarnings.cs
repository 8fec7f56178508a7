using CD8Cluster.Inference.Samplers;
using CD8Cluster.Simulation;
using CD8Cluster.Studies.Results;

namespace CD8Cluster.Reports.Summaries;

/// <summary>What could make an answer mislead: each warning gives the count, the consequence and the remedy.</summary>
internal static class RunWarnings
{
    private const double SmallEffectiveSize = 100, CollapsedShare = 0.05, NotableShift = 0.05;

    public static IEnumerable<string> For(RunResults results, Summary answer, IReadOnlyList<Summary> ladder)
    {
        foreach ((ModelResults stored, ModelSummary model) in results.Models.Zip(answer.Models))
        {
            foreach (string warning in stored.Warnings.Concat(About(model, answer)))
            {
                yield return $"{model.Name}: {warning}";
            }
        }

        if (Shift(answer, ladder) is { } shift)
        {
            yield return shift;
        }
    }

    /// <summary>Null where no solve failed.</summary>
    public static string? Failures(Effort effort, string consequence)
    {
        SolveStatus[] kinds = [.. Enum.GetValues<SolveStatus>().Where(status => effort.Failures[(int)status] > 0).OrderByDescending(status => effort.Failures[(int)status])];
        return kinds.Length == 0 ? null
            : $"{effort.Failures.Sum():N0} of {effort.Draws:N0} solves failed ({TextTable.Number(100.0 * effort.Failures.Sum() / effort.Draws, 2)}%), {consequence}. "
                + string.Join(" ", kinds.Select(status => $"{effort.Failures[(int)status]:N0} {status.Key()}: {status.Remedy()}."));
    }

    private static IEnumerable<string> About(ModelSummary model, Summary answer)
    {
        if (Failures(model.Effort, "and count as not fitting; if such parameters could fit, its evidence is too low") is { } failures)
        {
            yield return failures;
        }

        if (model.Accepted == 0 && answer.Tolerance is { } tolerance && model.Effort.Draws > 0)
        {
            string nearest = double.IsFinite(model.Effort.Closest) ? $"; the smallest distance seen is {TextTable.Number(model.Effort.Closest, 4)}" : "";
            yield return $"none of its {model.Effort.Draws:N0} draws is within the tolerance of {tolerance:G4}{nearest}. Raise the tolerance, or allow more draws.";
        }
        else if (model.Accepted > 0 && answer.Method != SamplerMethod.Rejection && model.EffectiveSize < CollapsedShare * model.Accepted)
        {
            yield return $"its sample has collapsed: {model.Accepted:N0} particles have an effective sample size of {model.EffectiveSize:N0}. Do not trust its posterior or evidence; raise sampler.accept.";
        }
        else if (model.Accepted > 0 && model.EffectiveSize < SmallEffectiveSize)
        {
            yield return $"its effective sample size is only {model.EffectiveSize:N0}, so its outer quantiles are rough. Raise sampler.accept or the tolerance.";
        }
    }

    // A shift counts only when the two intervals do not meet, so that Monte Carlo error alone seldom raises it.
    private static string? Shift(Summary answer, IReadOnlyList<Summary> ladder)
    {
        int leader = answer.Models.Index().MaxBy(model => model.Item.Probability.Value).Index;
        (double value, double lower, double upper) = answer.Models[leader].Probability;
        Summary? furthest = ladder.Where(rung => rung.Tolerance < answer.Tolerance)
            .Where(rung => rung.Models[leader].Probability is var other && (other.Lower > upper || other.Upper < lower) && Math.Abs(other.Value - value) > NotableShift)
            .MaxBy(rung => Math.Max(rung.Models[leader].Probability.Lower - upper, lower - rung.Models[leader].Probability.Upper));
        return furthest is null ? null
            : $"The verdict moves with the tolerance: P({answer.Models[leader].Name}) is {TextTable.Probability(value)} at {answer.Tolerance:G4} and "
                + $"{TextTable.Probability(furthest.Models[leader].Probability.Value)} at {furthest.Tolerance:G4}. Quote it with its tolerance; method = \"likelihood\" gives the limit.";
    }
}
