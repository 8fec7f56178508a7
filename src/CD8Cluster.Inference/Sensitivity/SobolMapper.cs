using CD8Cluster.Inference.Prediction;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Sensitivity;

/// <summary>Solves the points of a <see cref="SobolStage"/>. A point with a failed solve has no row.</summary>
internal sealed class SobolMapper(SobolPlan plan, CompiledReadout compiled, StreamKey key) : BatchMapper
{
    private readonly ReadoutSolver solver = new(compiled);
    private readonly int width = plan.Prior.Count;
    private readonly int quantities = plan.Readout.Count;
    private readonly int solves = plan.Stage.SolvesPerPoint(plan.Readout);
    private readonly double[] medians =
    [
        .. Enumerable.Range(0, plan.Prior.Count).Select(parameter => plan.Prior[parameter].Quantile(0.5)),
    ];
    private double[] parameters = [];
    private double[] values = [];

    protected override int Capacity => Math.Max(1, solver.Capacity / solves);

    protected override void RunBatch(long start, int count)
    {
        if (values.Length < count * solves * quantities)
        {
            parameters = new double[count * solves * width];
            values = new double[count * solves * quantities];
        }

        for (int point = 0; point < count; point++)
        {
            Lay(start + point, parameters.AsSpan(point * solves * width, solves * width));
        }

        solver.Solve(parameters, count * solves, new(key, start * solves), values);
        for (int point = 0; point < count; point++)
        {
            SolveStatus status = StatusOf(point);
            CountFailure(start + point, status);
            if (status.IsFailure())
            {
                continue;
            }

            Rows.Add(start + point);
            for (int draw = point * solves; draw < (point + 1) * solves; draw++)
            {
                AddOutputs(values.AsSpan(draw * quantities, quantities));
            }
        }
    }

    private SolveStatus StatusOf(int point)
    {
        for (int draw = point * solves; draw < (point + 1) * solves; draw++)
        {
            if (solver.Status(draw).IsFailure())
            {
                return solver.Status(draw);
            }
        }

        return SolveStatus.Solved;
    }

    private void Lay(long index, Span<double> draws)
    {
        medians.CopyTo(draws);
        for (int i = 0; i < plan.Varied.Length; i++)
        {
            draws[plan.Varied[i]] = plan.Prior[plan.Varied[i]].Quantile(plan.Design[index, 2 * i]);
        }

        for (int solve = 1; solve < solves; solve++)
        {
            draws[..width].CopyTo(draws[(solve * width)..]);
        }

        for (int i = 0; i < plan.Varied.Length && plan.Stage.IsMixed; i++)
        {
            int parameter = plan.Varied[i];
            double ofB = plan.Prior[parameter].Quantile(plan.Design[index, (2 * i) + 1]);
            draws[width + parameter] = ofB;
            draws[((2 + i) * width) + parameter] = ofB;
        }
    }

    private void AddOutputs(ReadOnlySpan<double> found)
    {
        SobolStage stage = plan.Stage;
        Rows.AddRange(found[..stage.Plain]);
        for (int loading = 0; loading < stage.Loadings.Length; )
        {
            double projection = 0;
            foreach (double value in found[stage.Plain..])
            {
                projection += value * stage.Loadings[loading++];
            }

            Rows.Add(projection);
        }
    }
}
