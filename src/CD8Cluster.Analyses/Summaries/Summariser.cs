using System.Globalization;
using CD8Cluster.Analyses.Checks;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Storage;

namespace CD8Cluster.Analyses.Summaries;

/// <summary>
/// Summarises a run at its tolerance and at smaller ones, which need no new simulation: they only leave rows out.
/// </summary>
internal static class Summariser
{
    private const int MinOnLadder = 20;
    private const int MaxForLadder = 100_000;
    private const string NotAdjusted =
        "At a smaller tolerance than the run's, the draws are not adjusted. Leave out "
        + "--tolerance for the adjusted answer.";
    private static readonly double[] LadderShares =
    [
        0.75,
        0.55,
        0.4,
        0.3,
        0.2,
        0.14,
        0.1,
        0.07,
        0.05,
        0.03,
        0.02,
        0.01,
        0.005,
    ];

    public static RunSummary Summarise(RunResults results, double? tolerance = null)
    {
        if (tolerance is { } asked && !(asked >= 0 && asked <= results.Tolerance))
        {
            throw new BadInputException(
                results.Tolerance is { } own
                    ? $"--tolerance is {asked}, but must be from 0 to {own}: the run kept nothing beyond that. "
                        + (
                            results.Remedies.IsBudget(results.Method)
                                ? "Give a smaller one, or leave it out."
                                : $"For a larger one, run again with --set sampler.tolerance={asked}."
                        )
                    : "--tolerance does not apply: this run used the exact likelihood, "
                        + "which is the limit of small tolerances. Leave it out."
            );
        }

        IReadOnlyList<ModelResults> accepted = results.Unadjusted ?? results.Models;
        double[] buffer = new double[results.Models.Max(model => model.Posterior.Count)];
        double top = tolerance ?? results.Tolerance ?? double.PositiveInfinity;
        double[] rungs = results.Tolerance is null ? [top] : [top, .. SmallerRungs(results, top, buffer)];
        ModelSummary[][] byModel =
        [
            .. accepted.Select(model => new ModelLadder(model, results.Method, rungs, buffer).Summarise()),
        ];
        Summary[] ladder =
        [
            .. rungs.Select((rung, index) => Compare(results, rung, [.. byModel.Select(own => own[index])])),
        ];
        Summary answer = ladder[0];
        IEnumerable<Summary> larger = results.LargerTolerances.Select(rung =>
            Compare(results, rung.Tolerance, [.. answer.Models.Zip(rung.Models, Passed)])
        );
        Summary[] whole = [.. larger, .. ladder];
        // The adjustment was fitted to all the accepted draws, so it does not serve for some of them.
        bool isAdjusted = results.Unadjusted is not null && top == results.Tolerance;
        if (isAdjusted)
        {
            IEnumerable<ModelSummary> adjusted = results.Models.Select(model =>
                new ModelLadder(model, results.Method, [top], buffer, isReweighted: true).Summarise()[0]
            );
            answer = Compare(results, top, [.. adjusted]) with { Unadjusted = answer };
        }

        string[] notes = results.Unadjusted is null || isAdjusted ? [] : [NotAdjusted];
        return new(answer, whole, [.. notes, .. RunChecks.Warnings(results, answer, whole)])
        {
            SummaryWeights = results.SummaryWeights,
        };
    }

    private static Summary Compare(RunResults results, double tolerance, ModelSummary[] models)
    {
        ModelProbability[] probabilities = ModelProbabilities.From(
            [.. models.Select(model => model.Evidence)],
            [.. results.Models.Select(model => model.PriorProbability)]
        );

        // A model that has not been looked at yet could have any evidence, and then nothing is known of the others'
        // share.
        bool unknown =
            models.Length > 1
            && models.Any(model => double.IsPositiveInfinity(model.Evidence.Upper) || model.Effort.Draws == 0)
            && !results.IsComplete;
        if (unknown)
        {
            Array.Fill(probabilities, new(double.NaN, 0, 1));
        }

        ModelSummary[] compared =
        [
            .. models.Zip(probabilities, (model, probability) => model with { Probability = probability }),
        ];
        return new(results.Method, results.Tolerance is null ? null : tolerance, results.IsComplete, compared)
        {
            Remedies = results.Remedies,
        };
    }

    private static IEnumerable<double> SmallerRungs(RunResults results, double top, double[] buffer)
    {
        double[] distances =
        [
            .. results
                .Models.SelectMany(model =>
                    model.Posterior.Distances(buffer)[..Math.Min(model.Posterior.Count, MaxForLadder)]
                )
                .Where(distance => distance <= top),
        ];
        Array.Sort(distances);
        return LadderShares
            .Where(share => share * distances.Length >= MinOnLadder)
            .Select(share =>
                double.Parse(
                    distances[(int)(share * distances.Length)].ToString("G3", CultureInfo.InvariantCulture),
                    CultureInfo.InvariantCulture
                )
            )
            .Where(rung => rung < top)
            .Distinct();
    }

    private static ModelSummary Passed(ModelSummary model, Evidence evidence) =>
        ModelSummary.Blank(
            model.Name,
            model.Effort,
            model.Parameters.Select(parameter => parameter.Name),
            evidence
        ) with
        {
            Accepted = null,
        };
}
