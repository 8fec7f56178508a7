using CD8Cluster.Actors.Events;
using CD8Cluster.Analyses;
using CD8Cluster.Analyses.Checks;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Runs.Events;
using CD8Cluster.Runs.Trials;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.External;
using CD8Cluster.Storage;
using CD8Cluster.Studies;

namespace CD8Cluster.Runs;

/// <summary>What trial draws say of one model.</summary>
internal sealed record ModelCheck(StudyModel Model, CostEstimate Cost, double RelativeTolerance)
{
    public static readonly double[] Shares = [0.1, 0.01, 0.001];

    /// <summary>Null for a program.</summary>
    public int? Species => Model.IsCostly ? null : Model.Baseline.Equations.States.Count(state => state.IsSpecies);

    /// <summary>The distance within which this share of the draws fell; NaN where they are too few to say.</summary>
    public double DistanceOfBest(double share) =>
        Model.IsCostly && share * Cost.Distances.Length < 1
            ? double.NaN
            : Cost.Distances.Skip((int)(share * Cost.Distances.Length)).FirstOrDefault(double.NaN);
}

/// <summary>A study that has been tried, with what a run of it should cost.</summary>
internal sealed record StudyCheck(SamplerSettings Sampler, IReadOnlyList<ModelCheck> Models)
{
    // Fewer draws than this may well miss a tolerance that is within reach.
    private const int TellingDraws = 50;

    /// <summary>Null where the sampler decides that as it goes.</summary>
    public double? Draws => UsualDraws is null ? Models.Sum(own => own.Cost.DrawsNeeded!.Value) : null;

    /// <summary>The range of draws for each particle, where the sampler decides that as it goes.</summary>
    public (double Min, double Max)? UsualDraws => Sampler.Draws is null ? Sampler.Method.DrawsPerParticle : null;

    /// <summary>Whether <see cref="Draws"/> is only a lower limit, as some model had no trial draw accepted.</summary>
    public bool MayNeedMore => Sampler.Draws is null && Models.Any(AcceptsNothing);

    /// <summary>On one thread. The two are equal where <see cref="Draws"/> is known.</summary>
    public (double Min, double Max) Seconds
    {
        get
        {
            if (UsualDraws is var (min, max))
            {
                double each = Sampler.Accept * Models.Sum(own => own.Cost.SecondsPerDraw);
                return (min * each, max * each);
            }

            double seconds = Models.Sum(own => own.Cost.DrawsNeeded!.Value * own.Cost.SecondsPerDraw);
            return (seconds, seconds);
        }
    }

    public IEnumerable<string> Doubts =>
        Models.SelectMany(own => DoubtsOf(own).Select(doubt => $"{own.Model.Name}: {doubt}"));

    /// <summary>What the trial doubts goes to <paramref name="events"/> as it is found.</summary>
    public static StudyCheck Of(Study study, IEventSink events)
    {
        using var programs = new OpenPrograms(study.Programs, events);
        TrialFindings trial = Preflight.Run(study);
        foreach (string warning in trial.Warnings.Distinct().Except(study.Warnings))
        {
            events.Emit(new StudyDoubted(warning));
        }

        return new(
            study.RequireSampler(),
            [.. study.Models.Select(model => Try(study, model, trial.Accuracies[model.Name], events))]
        );
    }

    private static ModelCheck Try(Study study, StudyModel model, Accuracy accuracy, IEventSink events)
    {
        using var turn = new ProgramTurn(CancellationToken.None);
        var cost = CostEstimate.Of(study, model, accuracy);
        foreach (Complaint complaint in turn.Complaints)
        {
            events.Emit(new DrawFailed(model.Name, Worker: null, complaint, IsFirst: true));
        }

        return new(model, cost, accuracy.RelativeTolerance);
    }

    private bool AcceptsNothing(ModelCheck own) => Sampler.FixedTolerance is not null && own.Cost.Accepted == 0;

    private IEnumerable<string> DoubtsOf(ModelCheck own)
    {
        Effort trial = own.Cost.Trial;
        foreach (string failures in FailedSolvesCheck.Describe(trial, "and would count as not fitting"))
        {
            yield return failures;
        }

        if (AcceptsNothing(own) && trial.Draws >= TellingDraws)
        {
            yield return $"none of {trial.Draws:N0} trial draws is within the tolerance of "
                + $"{Sampler.Tolerance}; the smallest distance seen is {NumberText.Number(trial.Closest, 4)}. "
                + "Raise the tolerance, or use method = \"smc\".";
        }
    }
}
