using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Numerics;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Storage;

namespace CD8Cluster.Analyses.Summaries;

/// <summary>
/// Summarises one model at each of some falling tolerances, the rungs. Each column is read and sorted once for them
/// all.
/// </summary>
internal sealed class ModelLadder
{
    private static readonly double[] Probabilities = [0.025, 0.5, 0.975];

    private readonly ModelResults model;
    private readonly ISamplerMethod method;
    private readonly double[] buffer;
    private readonly double[]? weights;
    private readonly Totals[] totals;
    private readonly double smallestDistance = double.PositiveInfinity;

    // For each row, how many of the rungs accept it.
    private readonly byte[] depths;

    /// <summary><paramref name="buffer"/> can hold a column.</summary>
    public ModelLadder(
        ModelResults model,
        ISamplerMethod method,
        double[] rungs,
        double[] buffer,
        bool isReweighted = false
    )
    {
        this.model = model;
        this.method = method;
        this.buffer = buffer;
        weights = method.AcceptsPriorDraws && !isReweighted ? null : model.Posterior.Weights();
        depths = new byte[model.Posterior.Count];
        totals = new Totals[rungs.Length];
        double[] distances = model.Posterior.Distances(buffer);
        for (int row = 0; row < depths.Length; row++)
        {
            smallestDistance = Math.Min(smallestDistance, distances[row]);
            for (int rung = 0; rung < rungs.Length && distances[row] <= rungs[rung]; rung++)
            {
                totals[rung] = totals[rung].Plus(weights?[row] ?? 1);
                depths[row]++;
            }
        }
    }

    public ModelSummary[] Summarise()
    {
        int[] order = new int[depths.Length];
        ParameterSummary[][] parameters = [.. model.Parameters.Select((_, index) => Describe(index, order))];
        double? groupedSize = GroupedEffectiveSize();
        return
        [
            .. totals.Select(
                (total, rung) => AtRung(total, rung) with { Findings = model.Findings, ScreenAudit = model.ScreenAudit }
            ),
        ];

        ModelSummary AtRung(Totals total, int rung) =>
            total.Squares == 0
                ? ModelSummary.Blank(
                    model.Name,
                    model.Effort,
                    model.Parameters.Select(parameter => parameter.Name),
                    EvidenceOf(total)
                )
                : new(
                    model.Name,
                    model.Effort,
                    total.Rows,
                    groupedSize ?? total.EffectiveSize,
                    smallestDistance,
                    EvidenceOf(total),
                    default,
                    [.. parameters.Select(own => own[rung])]
                );
    }

    private double? GroupedEffectiveSize()
    {
        if (method.IndependentGroups is not { } groups || depths.Length == 0)
        {
            return null;
        }

        double[][] columns = [.. model.Parameters.Select((_, index) => model.Posterior.Parameter(index))];
        return GroupedSample.EffectiveSize(groups, weights!, columns);
    }

    private Evidence EvidenceOf(Totals total)
    {
        if (total.Rows == model.Posterior.Count)
        {
            return model.Evidence;
        }

        if (method.AcceptsPriorDraws)
        {
            return Evidence.OfAcceptances(total.Rows, model.EvidenceDraws);
        }

        return total.Squares > 0
            ? Evidence.OfImportanceSample(
                model.Evidence.Log + Math.Log(total.Weight),
                total.EffectiveSize,
                model.EvidenceDraws
            )
            : Evidence.Unknown with
            {
                Upper = model.Evidence.Upper + Evidence.OfAcceptances(0, model.Posterior.Count).Upper,
            };
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ParameterSummary[] Describe(int parameter, int[] order)
    {
        double[] values = model.Posterior.Parameter(parameter, buffer);
        for (int row = 0; row < order.Length; row++)
        {
            order[row] = row;
        }

        values.AsSpan(0, order.Length).Sort(order.AsSpan());
        Marginal[] marginals = Array.ConvertAll(totals, total => new Marginal(total));
        for (int place = 0; place < order.Length; place++)
        {
            int row = order[place];
            double weight = weights?[row] ?? 1;
            for (int rung = 0; rung < depths[row] && weight > 0; rung++)
            {
                marginals[rung].Add(values[place], weight);
            }
        }

        return Array.ConvertAll(marginals, marginal => marginal.ToSummary(model.Parameters[parameter].Name));
    }

    private readonly record struct Totals(long Rows, double Weight, double Squares)
    {
        public double EffectiveSize => Weight * Weight / Squares;

        public Totals Plus(double weight) => new(Rows + 1, Weight + weight, Squares + (weight * weight));
    }

    // Takes values in ascending order. The running mean and spread of West (1979) lose nothing to cancellation.
    private sealed class Marginal(Totals total)
    {
        private readonly double[] quantiles = new double[Probabilities.Length];
        private double below;
        private double mean;
        private SumOfSquares squares;
        private int found;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(double value, double weight)
        {
            double gap = value - mean;
            below += weight;
            mean += gap * (weight / below);
            squares.Add(weight, gap, value - mean);
            while (found < quantiles.Length && below >= Probabilities[found] * total.Weight * (1 - 1e-12))
            {
                quantiles[found++] = value;
            }
        }

        public ParameterSummary ToSummary(string name)
        {
            double freedom = total.Weight - (total.Squares / total.Weight);
            double sd = total.EffectiveSize > 1 + 1e-9 ? squares.Root(freedom) : 0;
            return new(name, mean, sd, quantiles[0], quantiles[1], quantiles[2]);
        }
    }
}
