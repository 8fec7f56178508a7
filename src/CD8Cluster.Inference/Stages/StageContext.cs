using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Stages;

/// <summary>What a worker knows when it opens a stage. The sampler is null in a study without data.</summary>
internal sealed class StageContext(Stage stage, StudyModel model, SamplerSettings? sampler, long seed)
{
    public StudyModel Model => model;

    public StreamKey Key { get; } = StreamKey.For(seed, model.Name, stage.Label);

    public SamplerSettings Sampler =>
        sampler ?? throw new InvalidDataException($"The job '{stage.Label}' needs a study with data.");

    public SolverOptions Solver => model.Solver.At(stage.Accuracy);

    /// <summary>The model against the stage's data, at the stage's accuracy.</summary>
    public CompiledProblem Problem
    {
        get
        {
            CompiledProblem problem = model.Compiled.At(stage.Accuracy);
            return stage.SimulatedData is { } data ? problem.With(data) : problem;
        }
    }

    /// <summary>The summaries of the stage's data, in a study that has a set of them.</summary>
    public double[] Observed => model.Summaries!.Of(model.Compiled, stage.SimulatedData);

    public DistanceRule Within(double tolerance) => new(Sampler.Distance, tolerance, Sampler.DropEarly);
}
