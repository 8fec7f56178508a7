using System.Globalization;
using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Studies.Results;

namespace CD8Cluster.Reports.Summaries;

/// <summary>Summarises a run at its tolerance and at smaller ones, which need no new simulation: they only leave rows out.</summary>
internal static class Summariser
{
    private const int FewestOnLadder = 20, MostForLadder = 100_000;
    private static readonly double[] LadderShares = [0.75, 0.55, 0.4, 0.3, 0.2, 0.14, 0.1, 0.07, 0.05, 0.03, 0.02, 0.01, 0.005];
    private static readonly double[] Probabilities = [0.025, 0.5, 0.975];

    public static RunSummary Summarise(RunResults results, double? tolerance = null)
    {
        if (tolerance is { } asked && !(asked >= 0 && asked <= results.Tolerance))
        {
            throw new BadInputException(results.Tolerance is { } own
                ? $"--tolerance is {asked}, but must be from 0 to {own}: the run kept nothing beyond that. For a larger one, run again with --set sampler.tolerance={asked}."
                : "--tolerance does not apply: this run used the exact likelihood, which is the limit of small tolerances. Leave it out.");
        }

        double[] buffer = new double[results.Models.Max(model => model.Posterior.Count)];
        double top = tolerance ?? results.Tolerance ?? double.PositiveInfinity;
        double[] rungs = results.Tolerance is null ? [top] : [top, .. SmallerRungs(results, top, buffer)];
        ModelSummary[][] byModel = [.. results.Models.Select(model => Summarise(model, results.Method, rungs, buffer))];
        Summary[] ladder = [.. rungs.Select((rung, index) => Compare(results, rung, [.. byModel.Select(own => own[index])]))];
        IEnumerable<Summary> larger = results.LargerTolerances.Select(rung => Compare(
            results, rung.Tolerance, [.. ladder[0].Models.Zip(rung.Models, (model, evidence) => Blank(model.Name, model.Effort, model.Parameters.Select(p => p.Name), evidence) with { Accepted = null })]));
        Summary[] whole = [.. larger, .. ladder];
        return new(ladder[0], whole, [.. RunWarnings.For(results, ladder[0], whole)]);
    }

    private static Summary Compare(RunResults results, double tolerance, ModelSummary[] models)
    {
        ModelProbability[] probabilities = ModelProbabilities.From([.. models.Select(model => model.Evidence)], [.. results.Models.Select(model => model.PriorProbability)]);

        // A model that has not been looked at yet could have any evidence, and then nothing is known of the others' share.
        bool unknown = models.Length > 1 && models.Any(model => double.IsPositiveInfinity(model.Evidence.Upper) || model.Effort.Draws == 0) && !results.IsComplete;
        return new(results.Method, results.Tolerance is null ? null : tolerance, results.IsComplete, [.. models.Zip(probabilities, (model, probability) =>
            model with { Probability = unknown ? new(double.NaN, 0, 1) : probability })]);
    }

    private static IEnumerable<double> SmallerRungs(RunResults results, double top, double[] buffer)
    {
        double[] distances = [.. results.Models.SelectMany(model => model.Posterior.Distances(buffer)[..Math.Min(model.Posterior.Count, MostForLadder)]).Where(distance => distance <= top)];
        Array.Sort(distances);
        return LadderShares.Where(share => share * distances.Length >= FewestOnLadder)
            .Select(share => double.Parse(distances[(int)(share * distances.Length)].ToString("G3", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture))
            .Where(rung => rung < top)
            .Distinct();
    }

    private static ModelSummary Blank(string name, Effort effort, IEnumerable<string> parameters, Evidence evidence) =>
        new(name, effort, 0, 0, double.NaN, evidence, default, [.. parameters.Select(parameter => new ParameterSummary(parameter, double.NaN, double.NaN, double.NaN, double.NaN, double.NaN))]);

    // Each column is read and sorted once for all the rungs. A row's depth is how many of them accept it.
    private static ModelSummary[] Summarise(ModelResults model, SamplerMethod method, double[] rungs, double[] buffer)
    {
        int count = model.Posterior.Count;
        double[]? weights = method == SamplerMethod.Rejection ? null : model.Posterior.Weights();
        model.Posterior.Distances(buffer);
        (byte[] depths, var totals, double smallest) = (new byte[count], new Totals[rungs.Length], double.PositiveInfinity);
        for (int row = 0; row < count; row++)
        {
            double weight = weights?[row] ?? 1;
            smallest = Math.Min(smallest, buffer[row]);
            for (int rung = 0; rung < rungs.Length && buffer[row] <= rungs[rung]; rung++, depths[row]++)
            {
                totals[rung] = new(totals[rung].Rows + 1, totals[rung].Weight + weight, totals[rung].Squares + (weight * weight));
            }
        }

        int[] order = new int[count];
        ParameterSummary[][] parameters = [.. model.Parameters.Select((parameter, index) => Describe(parameter.Name, model.Posterior.Parameter(index, buffer), order, depths, weights, totals))];
        double? ofIslands = method == SamplerMethod.Likelihood && count > 0
            ? Islands.EffectiveSize(weights!, [.. model.Parameters.Select((_, index) => model.Posterior.Parameter(index))])
            : null;
        return [.. totals.Select((total, rung) => total.Squares == 0
            ? Blank(model.Name, model.Effort, model.Parameters.Select(parameter => parameter.Name), EvidenceOf(model, method, total))
            : new(model.Name, model.Effort, total.Rows, ofIslands ?? total.EffectiveSize, smallest, EvidenceOf(model, method, total), default, [.. parameters.Select(own => own[rung])]))];
    }

    private static Evidence EvidenceOf(ModelResults model, SamplerMethod method, Totals total) =>
        total.Rows == model.Posterior.Count ? model.Evidence
        : method == SamplerMethod.Rejection ? Evidence.OfAcceptances(total.Rows, model.EvidenceDraws)
        : total.Squares > 0 ? Evidence.OfImportanceSample(model.Evidence.Log + Math.Log(total.Weight), total.EffectiveSize, model.EvidenceDraws)
        : Evidence.Unknown with { Upper = model.Evidence.Upper + Evidence.OfAcceptances(0, model.Posterior.Count).Upper };

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static ParameterSummary[] Describe(string name, double[] values, int[] order, byte[] depths, double[]? weights, Totals[] totals)
    {
        for (int row = 0; row < order.Length; row++)
        {
            order[row] = row;
        }

        values.AsSpan(0, order.Length).Sort(order.AsSpan());
        (double[] below, int[] found, double[][] quantiles) = (new double[totals.Length], new int[totals.Length], [.. totals.Select(_ => new double[Probabilities.Length])]);
        (double[] means, double[] squares) = (new double[totals.Length], new double[totals.Length]);
        for (int place = 0; place < order.Length; place++)
        {
            (double value, double weight, int depth) = (values[place], weights?[order[place]] ?? 1, depths[order[place]]);
            for (int rung = 0; rung < depth && weight > 0; rung++)
            {
                // West's running mean and spread, which lose nothing to cancellation.
                double gap = value - means[rung];
                means[rung] += gap * (weight / (below[rung] += weight));
                squares[rung] += weight * gap * (value - means[rung]);
                while (found[rung] < Probabilities.Length && below[rung] >= Probabilities[found[rung]] * totals[rung].Weight * (1 - 1e-12))
                {
                    quantiles[rung][found[rung]++] = value;
                }
            }
        }

        return [.. totals.Select((total, rung) => new ParameterSummary(
            name, means[rung], total.EffectiveSize > 1 + 1e-9 ? Math.Sqrt(squares[rung] / (total.Weight - (total.Squares / total.Weight))) : 0, quantiles[rung][0], quantiles[rung][1], quantiles[rung][2]))];
    }

    private readonly record struct Totals(long Rows, double Weight, double Squares)
    {
        public double EffectiveSize => Weight * Weight / Squares;
    }
}
