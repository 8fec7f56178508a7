using CD8Cluster.Inference;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.External;
using CD8Cluster.Simulation.Randomness;
using CD8Cluster.Studies;

namespace CD8Cluster.Runs.Trials;

/// <summary>One model's trial solves, on prior draws.</summary>
internal sealed class ModelTrial(Study study, StudyModel model)
{
    // The likelihood's accuracy is chosen again where its posterior lies, so on the prior a short trial will do.
    private const int DrawsForLikelihood = 48;
    private const int LargerPilot = 10;

    private static readonly double[] RungsForLikelihood = [3e-4, 5e-5, 1e-5];

    private readonly SamplerSettings sampler = study.RequireSampler();

    // Null unless choosing the accuracy has solved the whole pilot.
    private PredictionEvaluator? solvedPilot;

    public Accuracy Accuracy { get; private set; }

    public List<string> Warnings { get; } = [];

    /// <summary>Why no draw can fit the data, if that is so.</summary>
    public string? Unfittable { get; private set; }

    public BadInputException? Refusal { get; private set; }

    /// <summary>See <see cref="ProgramCheck.Run"/> for <paramref name="patience"/>.</summary>
    public void Run(TimeSpan patience)
    {
        try
        {
            ChooseAccuracy();
            if (model.Solver.Dynamics is ProgramDynamics program)
            {
                ProgramCheck.Run(model, program, patience, Warnings.Add, Question);
                return;
            }

            CompiledProblem problem = model.Compiled.At(Accuracy);

            // Trial draws that all die out do not show that none can live.
            Unfittable = model.IsRandom ? null : UnfittableRows.Describe(model.Name, problem, sampler);
            Question(problem);
        }
        catch (BadInputException error)
        {
            Refusal = error;
        }
    }

    private void Question(CompiledProblem problem)
    {
        RequireSolvable(problem);
        QuestionChance(problem);
        if (model.InDataUnits(sampler.Tolerance) is { } tolerance && !sampler.Adjusts)
        {
            IEnumerable<string> ignored = OutputInfluence.Warnings(
                problem,
                tolerance,
                Remedies.For(sampler, study.Models)
            );
            Warnings.AddRange(ignored.Select(warning => $"{model.Name}: {warning}"));
        }
    }

    private void ChooseAccuracy()
    {
        // Two solves of a random model differ by chance, so they cannot show the solver's error.
        if (model.IsRandom || model.IsCostly)
        {
            Accuracy = new(study.RelativeTolerance ?? SolverOptions.DefaultRelativeTolerance);
            return;
        }

        double[]? stated = study.RelativeTolerance is { } given ? [given] : null;
        if (sampler.Method.UsesLikelihood)
        {
            var few = TrialSolves.OfPilot(model.Compiled, DrawsForLikelihood);
            Accuracy = SolverAccuracy.Choose(few, stated ?? RungsForLikelihood, 0);
        }
        else
        {
            var solves = TrialSolves.OfPilot(model.Compiled);
            Accuracy = SolverAccuracy.Choose(
                solves,
                stated ?? SolverAccuracy.Ladder,
                model.InDataUnits(sampler.Tolerance) ?? 0
            );
            solvedPilot = solves.At(Accuracy);
        }

        if (model.StatesResolution && !Accuracy.IsQuick)
        {
            Warnings.Add(
                $"{model.Name}: its stated resolution is too coarse, for smaller amounts change what is observed. "
                    + "The run follows them, which is slower. Remove the resolution, or lower it."
            );
        }
    }

    // Events of equal priority act in random order, and a likelihood takes each draw to have one curve.
    private void QuestionChance(CompiledProblem problem)
    {
        bool hasPriorities = model.Problem.Experiments.Any(experiment =>
            experiment.Model.Equations.AllEvents.Any(own => own.Priority is not null)
        );
        if (!sampler.Method.UsesLikelihood || !hasPriorities)
        {
            return;
        }

        (double[] parameters, int count) = SolverAccuracy.Pilot(problem);
        var pilot = PredictionEvaluator.Of(problem, parameters, count);
        ModelValue[] first = Predictions();
        pilot.Evaluate(count, new(StreamKey.For(0, "", "second trial"), 0));
        if (!first.SequenceEqual(Predictions()))
        {
            Warnings.Add(
                $"{model.Name}: its events of equal priority act in random order, which changes what is observed. "
                    + "The likelihood is then not exact. Give them different priorities, or use method = \"smc\"."
            );
        }

        ModelValue[] Predictions() =>
            [
                .. Enumerable
                    .Range(0, count)
                    .SelectMany(draw => problem.Groups.Select(group => pilot.Prediction(draw, group))),
            ];
    }

    private void RequireSolvable(CompiledProblem problem)
    {
        foreach (int scale in (int[])[1, LargerPilot])
        {
            (double[] parameters, int count) = SolverAccuracy.Pilot(problem, scale);
            PredictionEvaluator pilot = (scale == 1 ? solvedPilot : null)
                ?? PredictionEvaluator.Of(problem, parameters, count);
            int[] solved = [.. Enumerable.Range(0, count).Where(draw => pilot.Status(draw) == SolveStatus.Solved)];
            if (solved.Length > 0)
            {
                UnitCheck.Question(study, problem, pilot, solved, Warnings.Add);
                return;
            }

            if (scale == LargerPilot)
            {
                SolveStatus commonest = Enumerable.Range(0, count).CountBy(pilot.Status).MaxBy(kind => kind.Value).Key;
                string message =
                    $"the model '{model.Name}' failed for all of {count:N0} trial draws, "
                    + $"mostly with {commonest.Key()}: {commonest.Remedy()}. `cd8 simulate` shows one solve.";
                throw new BadInputException($"{study.Name}: {message}{(Unfittable is null ? "" : $" {Unfittable}")}");
            }
        }
    }
}
