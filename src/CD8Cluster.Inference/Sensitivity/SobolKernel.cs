using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Prediction;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Inference.Randomness;
using CD8Cluster.Models;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Sensitivity;

/// <summary>
/// A Sobol job, as threads share it. The stage's words are the quantities. The first "plain" of them are kept as they
/// are, and the rest are projected on the "loadings". With "mixed" at 0, only the draw A of each point is solved.
/// </summary>
internal sealed class SobolPlan
{
    public SobolPlan(Problem problem, IBuiltModel model, SolverOptions options, Stage stage, StreamKey key)
    {
        var readout = new Readout(problem, model, stage.Words.Select(word => new Quantity("", word, new("sensitivity"))));
        (Compiled, Prior) = (new(readout, stage["until"], options with { RelativeTolerance = stage.RelativeTolerance }), new(problem.Parameters));
        (Varied, Plain, Loadings) = (readout.UsedParameters, (int)stage["plain"], stage.Numbers["loadings"]);
        Design = new(2 * Varied.Length, key);
        Solves = stage["mixed"] == 0 ? 1 : Varied.Length + 2;
        Outputs = Plain + (Loadings.Length == 0 ? 0 : Loadings.Length / (readout.Count - Plain));
    }

    public CompiledReadout Compiled { get; }

    public JointPrior Prior { get; }

    public int[] Varied { get; }

    public int Plain { get; }

    public double[] Loadings { get; }

    /// <summary>Dimension 2i places the i-th varied parameter in the draw A, and 2i + 1 in the draw B.</summary>
    public SobolSequence Design { get; }

    public int Solves { get; }

    public int Outputs { get; }

    public int RowWidth => 1 + (Solves * Outputs);
}

/// <summary>Saltelli's design. A row is the point's index, then the outputs of A, of B, and of A with each parameter in turn taken from B.</summary>
internal sealed class SobolKernel(SobolPlan plan) : BatchKernel
{
    public const string Kind = "sobol";

    private readonly ReadoutSolver solver = new(plan.Compiled);
    private readonly int width = plan.Prior.Count, quantities = plan.Compiled.Readout.Count;
    private readonly double[] row = new double[plan.RowWidth - 1], medians = [.. Enumerable.Range(0, plan.Prior.Count).Select(parameter => plan.Prior[parameter].Quantile(0.5))];
    private double[] parameters = [], values = [];

    protected override int Capacity => Math.Max(1, solver.Capacity / plan.Solves);

    protected override void RunBatch(long start, int count)
    {
        if (values.Length < count * plan.Solves * quantities)
        {
            (parameters, values) = (new double[count * plan.Solves * width], new double[count * plan.Solves * quantities]);
        }

        for (int point = 0; point < count; point++)
        {
            Lay(start + point, parameters.AsSpan(point * plan.Solves * width, plan.Solves * width));
        }

        solver.Solve(parameters, count * plan.Solves, values);
        for (int point = 0; point < count; point++)
        {
            SolveStatus status = SolveStatus.Solved;
            for (int solve = 0; solve < plan.Solves && !status.IsFailure(); solve++)
            {
                int draw = (point * plan.Solves) + solve;
                status = solver.Status(draw);
                Project(values.AsSpan(draw * quantities, quantities), row.AsSpan(solve * plan.Outputs, plan.Outputs));
            }

            CountFailure(start + point, status);
            if (!status.IsFailure())
            {
                AddRow([start + point], row);
            }
        }
    }

    private void Lay(long index, Span<double> draws)
    {
        medians.CopyTo(draws);
        for (int i = 0; i < plan.Varied.Length; i++)
        {
            draws[plan.Varied[i]] = plan.Prior[plan.Varied[i]].Quantile(plan.Design[index, 2 * i]);
        }

        for (int solve = 1; solve < plan.Solves; solve++)
        {
            draws[..width].CopyTo(draws[(solve * width)..]);
        }

        for (int i = 0; i < plan.Varied.Length && plan.Solves > 1; i++)
        {
            int parameter = plan.Varied[i];
            draws[width + parameter] = draws[((2 + i) * width) + parameter] = plan.Prior[parameter].Quantile(plan.Design[index, (2 * i) + 1]);
        }
    }

    private void Project(ReadOnlySpan<double> found, Span<double> outputs)
    {
        found[..plan.Plain].CopyTo(outputs);
        for (int output = plan.Plain, loading = 0; output < outputs.Length; output++)
        {
            outputs[output] = 0;
            foreach (double value in found[plan.Plain..])
            {
                outputs[output] += value * plan.Loadings[loading++];
            }
        }
    }
}
