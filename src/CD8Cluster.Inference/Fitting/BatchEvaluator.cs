using System.Runtime.CompilerServices;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Fitting;

/// <summary>
/// Takes a batch of draws through every subject, showing each data group to a subclass in the order of the data.
/// </summary>
internal abstract class BatchEvaluator : IOutputObserver
{
    // Large enough for draws of like shape to share lanes, small enough to stay in the processor's outer cache.
    private const int MaxDraws = 16_384;
    private const int MaxValues = 1 << 19;

    private readonly CompiledProblem problem;
    private readonly IBatchSolver[] solvers;
    private readonly int width;
    private readonly int inputWidth;
    private readonly bool isDrawTheInput;
    private double[] parameters = [];
    private double[] inputs = [];
    private SolveStatus[] statuses = [];
    private SolveStatus[] survivorStatuses = [];
    private int[] survivors = [];
    private CompiledSubject subject = null!;

    /// <summary><paramref name="valuesPerDraw"/> is how many numbers the subclass keeps for each draw.</summary>
    protected BatchEvaluator(CompiledProblem problem, int valuesPerDraw)
    {
        this.problem = problem;
        width = problem.Prior.Count;
        solvers = problem.CreateSolvers();
        inputWidth = problem.Simulators.Max(shared => shared.Simulator.ParameterCount);
        isDrawTheInput = problem.Subjects is [{ Subject.Constants: [] }];
        int states = problem.Simulators.Max(shared => shared.Simulator.StateCount);
        Capacity = Math.Clamp(MaxValues / (width + valuesPerDraw + (states / 8) + 1), 8, MaxDraws);
    }

    /// <summary>The most draws that a batch should hold.</summary>
    public int Capacity { get; }

    /// <summary>Makes room for a batch; call it before <see cref="Parameters"/>.</summary>
    public void Reserve(int count)
    {
        if (statuses.Length < count)
        {
            count = Math.Max(count, Math.Min(2 * statuses.Length, Capacity));
            parameters = new double[count * width];
            statuses = new SolveStatus[count];
            survivorStatuses = new SolveStatus[count];
            survivors = new int[count];
            inputs = isDrawTheInput ? parameters : new double[count * inputWidth];
            Grow(count);
        }
    }

    public Span<double> Parameters(int draw) => parameters.AsSpan(draw * width, width);

    public SolveStatus Status(int draw) => statuses[draw];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    SolveStatus IOutputObserver.Observe(int draw, int timeIndex, ReadOnlySpan<double> outputs)
    {
        foreach (DataGroup group in subject.GroupsAt(timeIndex))
        {
            if (!group.TryRead(outputs, out ModelValue value))
            {
                NoteInvalid(group, value);
                return SolveStatus.InvalidOutput;
            }

            SolveStatus status = Observe(survivors[draw], group, value);
            if (status != SolveStatus.Solved)
            {
                return status;
            }
        }

        return SolveStatus.Solved;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    int IOutputObserver.NextTime(int draw, int timeIndex) => subject.NextTime(timeIndex);

    protected abstract void Grow(int count);

    /// <summary>A draw is about to end because the noise does not allow this value.</summary>
    protected virtual void NoteInvalid(DataGroup group, ModelValue value) { }

    protected abstract SolveStatus Observe(int draw, DataGroup group, ModelValue value);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected void SolveAll(int count, DrawStreams streams)
    {
        // A cleared status is Solved.
        statuses.AsSpan(0, count).Clear();
        for (int place = 0; place < problem.Subjects.Count; place++)
        {
            subject = problem.Subjects[place];
            int alive = GatherSurvivors(count);
            DrawStreams survivorStreams = streams.For(place, survivors.AsSpan(0, alive));
            solvers[subject.Simulator].Solve(inputs, survivorStreams, survivorStatuses.AsSpan(0, alive), this);
            for (int survivor = 0; survivor < alive; survivor++)
            {
                statuses[survivors[survivor]] = survivorStatuses[survivor];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int GatherSurvivors(int count)
    {
        int size = problem.Simulators[subject.Simulator].Simulator.ParameterCount;
        int alive = 0;
        for (int draw = 0; draw < count; draw++)
        {
            if (statuses[draw] != SolveStatus.Solved)
            {
                continue;
            }

            if (!isDrawTheInput)
            {
                subject.WriteInputs(problem.Prior, Parameters(draw), inputs.AsSpan(alive * size, size));
            }

            survivors[alive++] = draw;
        }

        return alive;
    }
}
