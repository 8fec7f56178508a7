using CD8Cluster.Inference;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;
using CD8Cluster.Simulation;
using CD8Cluster.Studies.Inputs;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Studies.Petab;

/// <summary>A study whose models are PEtab problems, which bring their own data, conditions and noise.</summary>
internal sealed class PetabStudy
{
    private readonly Section root;
    private readonly PetabProblem[] problems;

    private PetabStudy(Section root, IReadOnlyList<InputFile> yamls, IInputFiles files)
    {
        this.root = root;
        problems = [.. yamls.Select(yaml => PetabProblem.Load(yaml, files))];
        for (int other = 1; other < problems.Length; other++)
        {
            if (problems[0].FirstUnsharedMeasurement(problems[other]) is { } unshared)
            {
                throw unshared.Row.At.Error(
                    $"only one of {yamls[0].Name} and {yamls[other].Name} has this measurement, "
                        + "and models can be compared only on the same data. "
                        + "Give both the same observable ids, condition ids, times and values, or run them apart."
                );
            }
        }
    }

    public IReadOnlyList<string> ObservableIds =>
        [.. problems[0].Measurements.Select(measurement => measurement.Observable.Id).Distinct()];

    public string Account =>
        $"Read {problems[0].Measurements.Count:N0} PEtab measurement(s) of {ObservableIds.Count:N0} observable(s) "
        + $"in {problems[0].Measurements.DistinctBy(measurement => measurement.ExperimentName).Count():N0} "
        + "experiment(s).";

    /// <summary>The study that a problem amounts to when it is given in place of one.</summary>
    public static SettingTable SettingsFor(InputFile yaml, int maxNameLength)
    {
        var table = new SettingTable();
        string name = string.Concat(Path.GetFileNameWithoutExtension(yaml.Id).Take(maxNameLength));
        table.Descend(["models", name.Length > 0 ? name : "problem"], yaml.Location)["file"] = new(
            yaml.Location,
            yaml.Id
        );
        return table;
    }

    /// <summary>Null if none of the model files is a PEtab problem.</summary>
    public static PetabStudy? Read(
        Section root,
        IReadOnlyList<InputFile> modelFiles,
        string? dataPath,
        IInputFiles files
    )
    {
        if (modelFiles.FirstOrDefault(file => PetabProblem.IsPetab(file.Id)) is not { } yaml)
        {
            return null;
        }

        if (modelFiles.FirstOrDefault(file => !PetabProblem.IsPetab(file.Id)) is { } plain)
        {
            throw root.Error(
                "models",
                $"{yaml.Name} is a PEtab problem and {plain.Name} is not, so they would not share their data. "
                    + "Give every model as a PEtab problem, or none."
            );
        }

        string? misplaced = Array.Find(["data", "observe", "conditions"], key => root[key] is not null);
        if ((dataPath is null ? misplaced : "--data") is { } given)
        {
            throw root.Error(
                given,
                $"'{given}' does not apply to the PEtab problem {yaml.Name}, which has its own measurements, "
                    + "observables and conditions. Remove it, and change those tables."
            );
        }

        return new(root, modelFiles, files);
    }

    /// <summary>A model's own priors and values go over the study's, and those over the parameter table.</summary>
    public StudyModel Build(int index, ModelEntry model, SolverOptions solver)
    {
        (string name, double priorProbability, Section section) = model;
        var priors = new Dictionary<string, PriorSpec>();
        var values = new Dictionary<string, double>();
        foreach (
            (Section owner, IEnumerable<PetabProblem> reach) in new[] { (root, problems), (section, [problems[index]]) }
        )
        {
            string[] settable = [.. reach.SelectMany(problem => problem.SettableNames)];
            foreach ((string key, SourceLocation at, PriorSpec? prior, double value) in ProblemBuilder.Choices(owner))
            {
                if (!settable.Contains(key))
                {
                    throw at.Error(
                        $"'{key}' is not a name that the PEtab problem leaves open: it is unknown, "
                            + $"or set by a condition or a rule.{Suggestions.For(key, settable)}"
                    );
                }

                values.Remove(key);
                if (prior is null)
                {
                    values[key] = value;
                }
                else
                {
                    priors[key] = prior;
                }
            }
        }

        Problem built = problems[index]
            .ToProblem(priors.Select(entry => new NamedPrior(entry.Key, entry.Value)), values);
        if (built.Parameters.FirstOrDefault(parameter => !new Prior(parameter.Prior).HasMass) is { } empty)
        {
            throw section.At.Error(
                $"the prior of '{empty.Name}', {empty.Prior}, is cut so far out in its tail that nothing is left. "
                    + "Widen its bounds."
            );
        }

        return new(name, priorProbability, built, built.Experiments[0].Model, solver);
    }
}
