using CD8Cluster.Inference.Numerics;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Optimisation;

/// <summary>When a climb has arrived.</summary>
/// <param name="PriorWeights">It climbs with each in turn. 1 finds a mode of the posterior, and 0 the best fit.</param>
/// <param name="Tolerance">The gain in one iteration that counts as none.</param>
/// <param name="MaxIterations">For each weight.</param>
internal sealed record ClimbGoal(double[] PriorWeights, double Tolerance, int MaxIterations)
{
    // Far below the best, an optimum is of no use, and only its rough height is wanted.
    private const double ShareOfGap = 5e-4;

    /// <summary>The greatest height that any climb has reached.</summary>
    public double Record { get; init; } = double.NegativeInfinity;

    public double FinalWeight => PriorWeights.LastOrDefault(1);

    public double ToleranceAt(double height) => Math.Max(Tolerance, ShareOfGap * (Record - height));

    public static ClimbGoal Read(StageFields fields) =>
        new(fields.Numbers["prior_weights"], fields.Number("tolerance"), (int)fields.Number("iterations"))
        {
            Record = fields.Number("record"),
        };

    public void Write(StageFields fields)
    {
        fields.Add("prior_weights", PriorWeights);
        fields.Add("tolerance", Tolerance);
        fields.Add("iterations", MaxIterations);
        fields.Add("record", Record);
    }
}

/// <summary>
/// One run of Levenberg-Marquardt, from the best of some candidates. Each iteration tries several steps at once and
/// keeps the best. See <see cref="Lockstep"/> for how it is run.
/// </summary>
/// <param name="surface">Only weighs; the solving is done between the yields.</param>
/// <param name="axes">One for each parameter.</param>
/// <param name="goal">When to stop.</param>
/// <param name="held">An axis that may not move, or -1.</param>
internal sealed class Climb(ISurface surface, ZAxis[] axes, ClimbGoal goal, int held = -1)
{
    private const int MaxStalls = 4;
    private const double DampingRatio = 10;
    private const double LongestDifference = 0.02;

    private readonly bool[] isFixed = [.. axes.Select((axis, i) => axis.IsWhole || i == held)];
    private readonly int[] wholes = [.. Enumerable.Range(0, axes.Length).Where(i => axes[i].Cells > 1 && i != held)];

    public Probe At { get; private set; } = new([]);

    /// <summary>The surface about the end, or about the point before it.</summary>
    public LocalModel? Model { get; private set; }

    /// <summary>False where it ran out of iterations.</summary>
    public bool HasArrived { get; private set; } = true;

    /// <summary>Counts, indexed by <see cref="SolveStatus"/>.</summary>
    public double[] Solves { get; } = new double[ClimbRow.Statuses];

    public IEnumerable<Probe[]> From(Probe[] candidates)
    {
        foreach (Probe[] probes in goal.PriorWeights.SelectMany(Ascend).Prepend(candidates))
        {
            yield return probes;

            foreach (SolveStatus status in probes.SelectMany(probe => probe.Solves))
            {
                Solves[(int)status]++;
            }

            if (probes == candidates)
            {
                At = candidates.MaxBy(probe => probe.Height(goal.PriorWeights.FirstOrDefault()))!;
            }
        }
    }

    private IEnumerable<Probe[]> Ascend(double weight)
    {
        var secant = new SecantCurvature();
        double difference = surface.DifferenceStep;
        double damping = double.NaN;
        bool isSecantBetter = false;
        int stalls = 0;
        HasArrived = axes.Length == 0;
        for (int iteration = 0; At.IsFinite && !HasArrived && iteration < goal.MaxIterations; iteration++)
        {
            Probe?[] beside = [.. axes.Select((_, i) => Beside(i, difference))];
            yield return [.. beside.OfType<Probe>()];

            LocalModel model = Model = new(surface, At, beside, weight);
            secant.Update(model, isFixed, restarts: !isSecantBetter && iteration % axes.Length == 0);

            // At first, this keeps a step within one standard deviation of the prior.
            damping = iteration == 0 ? Math.Sqrt(Gaussian.SquaredLength(model.Gradient)) : damping;
            DampedStep bold = new(model.Curvature, damping / DampingRatio, isFixed);
            DampedStep wary = new(model.Curvature, damping, isFixed);
            Probe[] plain = [Step(At, bold.For(model.Gradient)), Step(At, wary.For(model.Gradient))];
            Probe[] bySecant = secant.Matrix is { } matrix
                ? [Step(At, new DampedStep(matrix, damping / DampingRatio, isFixed).For(model.Gradient))]
                : [];
            Probe[] jumps = [.. Jumps(model, damping).Select(jump => Step(At, bold.For(model.Gradient, jump)))];
            yield return [.. plain, .. bySecant, .. jumps];

            Probe[] bent = [Bend(model, bold, plain[0]), Bend(model, wary, plain[1])];
            yield return [.. bent.Except(plain)];

            Probe best = plain.Concat(bent).Concat(bySecant).Concat(jumps).MaxBy(probe => probe.Height(weight))!;
            double gain = best.Height(weight) - At.Height(weight);
            if (gain > 0)
            {
                bool wasBold =
                    Math.Max(plain[0].Height(weight), bent[0].Height(weight))
                    >= Math.Max(plain[1].Height(weight), bent[1].Height(weight));
                isSecantBetter = bySecant.Contains(best);
                damping *= wasBold || isSecantBetter ? 1 / DampingRatio : 2;
                At = best;
            }
            else
            {
                // The slopes may be noise, as when a program rounds its outputs, so the next are taken over more.
                damping = (damping + weight) * DampingRatio * DampingRatio;
                difference = 30 * difference < LongestDifference ? 30 * difference : surface.DifferenceStep;
            }

            double tolerance = goal.ToleranceAt(At.Height(weight));
            stalls = gain > tolerance ? 0 : stalls + 1;
            HasArrived = stalls >= MaxStalls || (stalls > 0 && Promise(model) < tolerance);
        }
    }

    private Probe? Beside(int axis, double difference)
    {
        double[] z = [.. At.Z];
        z[axis] = axes[axis].Beside(z[axis], difference);
        return axis == held || z[axis] == At.Z[axis] ? null : new(z, At);
    }

    // What an undamped step would gain, if the model were right.
    private double Promise(LocalModel model) =>
        0.5 * Cholesky.Dot(model.Gradient, new DampedStep(model.Curvature, 0, isFixed).For(model.Gradient));

    // Each whole number goes one up and one down, and all go together to where a step would take real numbers.
    private IEnumerable<double[]> Jumps(LocalModel model, double damping)
    {
        if (wholes.Length == 0)
        {
            return [];
        }

        bool[] isHeld = [.. axes.Select((_, i) => i == held)];
        double[] relaxed = new DampedStep(model.Curvature, damping / DampingRatio, isHeld).For(model.Gradient);
        IEnumerable<double[]> singles =
            from whole in wholes
            from shift in (int[])[-1, 1]
            select Jump(i => i == whole ? axes[i].Snap(At.Z[i], shift) : At.Z[i]);
        return singles.Append(Jump(i => axes[i].Snap(At.Z[i] + relaxed[i]))).Where(jump => jump.Any(own => own != 0));

        double[] Jump(Func<int, double> to) => [.. At.Z.Select((z, i) => wholes.Contains(i) ? to(i) - z : 0)];
    }

    private Probe Bend(LocalModel model, DampedStep system, Probe trial) =>
        trial.IsFinite ? Step(trial, system.For(model.PullBack(trial))) : trial;

    // A long step is cut short, as it would land where the prior's map is flat. Far out in a tail, longer ones pass.
    private Probe Step(Probe from, double[] step)
    {
        double longest = step.Select((own, i) => isFixed[i] ? 0 : Math.Abs(own) / (1.5 + (0.25 * Math.Abs(from.Z[i]))))
            .Max();
        double[] z = [.. from.Z];
        for (int i = 0; i < z.Length && double.IsFinite(longest); i++)
        {
            z[i] = i == held ? z[i] : axes[i].Snap(z[i] + (isFixed[i] ? step[i] : step[i] / Math.Max(1, longest)));
        }

        return new(z, from);
    }
}
