using CD8Cluster.Inference;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation;
using CD8Cluster.Storage;
using CD8Cluster.Studies;

namespace CD8Cluster.Runs;

/// <summary>Checks that need a few solves: before a run, on prior draws, and after it, on the posterior.</summary>
internal static class Preflight
{
    // The likelihood is sensitive to errors that a tolerance would hide.
    private const double LoosestForLikelihood = 3e-4;
    private const int AuditedDraws = 128;
    private const int LargerPilot = 10;

    /// <summary>Throws for a study that no run could answer.</summary>
    public static TrialFindings Run(Study study)
    {
        var accuracies = new Accuracy[study.Models.Count];
        List<string>[] warnings = [.. study.Models.Select(_ => new List<string>())];
        var errors = new BadInputException?[study.Models.Count];
        Parallel.For(0, study.Models.Count, index =>
        {
            try
            {
                accuracies[index] = Examine(study, study.Models[index], warnings[index].Add);
            }
            catch (BadInputException error)
            {
                errors[index] = error;
            }
        });
        if (errors.FirstOrDefault(error => error is not null) is { } first)
        {
            throw first;
        }

        return new(
            study.Models.Zip(accuracies).ToDictionary(pair => pair.First.Name, pair => pair.Second),
            [.. warnings.SelectMany(own => own).Distinct()]
        );
    }

    /// <summary>A warning if the solver is less accurate where the posterior lies than it should be.</summary>
    public static IEnumerable<string> Audit(StudyModel model, ModelFit fit, Accuracy accuracy, double? tolerance)
    {
        PosteriorRow[] sample = [.. fit.Rows.Take(AuditedDraws)];
        double[] parameters = [.. sample.SelectMany(row => row.Parameters.ToArray())];
        double[] errors = SolverAccuracy.Errors(
            model.Compiled,
            accuracy,
            SolverAccuracy.Tighter(accuracy) with
            {
                IsQuick = false,
            },
            tolerance ?? 0,
            parameters,
            sample.Length
        );
        int poor = errors.Count(error => error >= SolverAccuracy.Gross);
        if (poor > 0.01 * errors.Length)
        {
            yield return $"for {poor} of {errors.Length} posterior draws, a much tighter solve fails, "
                + "or changes the outputs by over 1% or a tenth of the noise. "
                + "The posterior may be wrong: "
                + $"run again with --set solver.rtol={accuracy.RelativeTolerance / 100:G2}.";
        }
    }

    private static Accuracy Examine(Study study, StudyModel model, Action<string> warn)
    {
        SamplerSettings sampler = study.RequireSampler();
        CompiledProblem problem = model.Compiled;
        double loosest = sampler.Method.UsesLikelihood ? LoosestForLikelihood : 1;
        double[] rungs = study.RelativeTolerance is { } given
            ? [given]
            : [.. SolverAccuracy.Ladder.Where(rung => rung <= loosest)];
        Accuracy accuracy = SolverAccuracy.Choose(problem, rungs, sampler.Tolerance ?? 0);
        foreach (int scale in (int[])[1, LargerPilot])
        {
            (double[] parameters, int count) = SolverAccuracy.Pilot(problem, scale);
            var pilot = PredictionEvaluator.Of(problem.At(accuracy), parameters, count);
            int[] solved = [.. Enumerable.Range(0, count).Where(draw => pilot.Status(draw) == SolveStatus.Solved)];
            if (solved.Length > 0)
            {
                QuestionUnits(study, problem, pilot, solved, warn);
                break;
            }

            if (scale == LargerPilot)
            {
                SolveStatus commonest = Enumerable.Range(0, count).CountBy(pilot.Status).MaxBy(kind => kind.Value).Key;
                string message =
                    $"the model '{model.Name}' failed for all of {count:N0} trial draws, "
                    + $"mostly with {commonest.Key()}: {commonest.Remedy()}. `cd8 simulate` shows one solve.";
                throw new BadInputException($"{study.Name}: {message}");
            }
        }

        return accuracy;
    }

    // Percentages read as fractions give a posterior that looks fine and is wrong.
    private static void QuestionUnits(
        Study study,
        CompiledProblem problem,
        PredictionEvaluator pilot,
        int[] solved,
        Action<string> warn
    )
    {
        foreach (
            IGrouping<Series, DataGroup> groups in problem
                .Groups.GroupBy(group => group.Series)
                .Where(same => !same.Key.Noise.IsCount && !study.DeclaredUnits.Contains(same.Key.Name))
        )
        {
            Series series = groups.Key;
            Observation largest = series.Points.MaxBy(point => point.Value)!;
            bool dataInPercent =
                largest.Value <= 100
                && series.Points.Count(point => point.Value > 1) >= 0.1 * series.Points.Count
                && largest.Value > 1.2;
            if (
                dataInPercent
                && groups.All(group =>
                    solved.All(draw => IsFraction(pilot.Prediction(draw, group).Centre, series.LogScale))
                )
            )
            {
                string message =
                    $"{series.Name} is {largest.Value}, but the model gives fractions, from 0 to 1. "
                    + "If the data are percentages, add unit = \"percent\" under "
                    + $"[observe.{series.Name}]; if they are meant as they stand, add unit = \"model\".";
                warn(IsShareOfTotal(series.Value) ? throw largest.At.Error(message) : $"{largest.At}: {message}");
            }
        }
    }

    private static bool IsShareOfTotal(Expr value) =>
        value is { Op: Op.Divide, Args: [var part, { Op: Op.Sum } total] }
        && (total.Args.Contains(part) || (part.Op == Op.Sum && part.Args.All(total.Args.Contains)));

    private static bool IsFraction(double centre, bool isLog) =>
        isLog ? centre <= 1e-6 : centre is >= -1e-6 and <= 1 + 1e-6;
}
