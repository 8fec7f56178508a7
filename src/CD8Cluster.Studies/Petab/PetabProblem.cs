using CD8Cluster.Inference;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Studies.Petab;

/// <summary>A PEtab problem, read and cross-checked.</summary>
internal sealed class PetabProblem
{
    private readonly IPetabPart[] parts;

    private PetabProblem(PetabIndex index)
    {
        Parameters = index.Parameters;
        parts = [.. index.Parts];
        HashSet<string> used = [.. parts.SelectMany(part => part.UsedNames)];
        HashSet<string> conditioned = [.. parts.SelectMany(part => part.SetByConditions)];
        foreach (PetabParameter parameter in Parameters)
        {
            string id = parameter.Id;
            if (parts.Any(part => part.IsDefinedByRule(id)))
            {
                throw parameter.At.Error($"'{id}' is defined by a formula of the model. Remove this row.");
            }

            if (conditioned.Contains(id))
            {
                throw parameter.At.Error($"'{id}' is also set by the condition table. Remove it from one of the two.");
            }

            if (!used.Contains(id))
            {
                throw parameter.At.Error($"'{id}' is used nowhere in the problem.{Suggestions.For(id, used)}");
            }
        }

        SettableNames =
        [
            .. Parameters
                .Select(parameter => parameter.Id)
                .Union(parts.SelectMany(part => part.ModelNames))
                .Except(conditioned),
        ];
        Measurements = [.. parts.SelectMany(part => part.Measurements)];
    }

    public IReadOnlyList<PetabParameter> Parameters { get; }

    /// <summary>In the order of the files and their rows.</summary>
    public IReadOnlyList<PetabMeasurement> Measurements { get; }

    /// <summary>
    /// What a study may fix or give a prior: the parameter table, and whatever else in the model no condition sets.
    /// </summary>
    public IReadOnlyList<string> SettableNames { get; }

    public static bool IsPetab(string path) => Path.GetExtension(path).ToUpperInvariant() is ".YAML" or ".YML";

    public static PetabProblem Load(InputFile yaml, IInputFiles files) => new(PetabIndex.Read(yaml, files));

    /// <summary>
    /// <paramref name="priors"/> add to or replace the table's, bounds and all, and <paramref name="values"/> fix a
    /// name whatever its prior. Names outside <see cref="SettableNames"/> are ignored, since they may be another
    /// model's.
    /// </summary>
    public Problem ToProblem(IEnumerable<NamedPrior> priors, IReadOnlyDictionary<string, double> values)
    {
        Dictionary<string, PriorSpec> given = priors.ToDictionary(named => named.Name, named => named.Prior);
        Dictionary<string, PetabParameter> table = Parameters.ToDictionary(parameter => parameter.Id);
        var free = new List<NamedPrior>();
        var fixedValues = new Dictionary<string, Expr>();
        foreach (string name in SettableNames)
        {
            PetabParameter? row = table.GetValueOrDefault(name);
            if (!values.ContainsKey(name) && (given.ContainsKey(name) || row is { IsEstimated: true }))
            {
                free.Add(new(name, given.GetValueOrDefault(name) ?? row!.Prior()));
            }
            else if ((values.TryGetValue(name, out double value) ? value : row?.Nominal) is { } number)
            {
                fixedValues[name] = number;
            }
        }

        Bindings shared = Bindings.Free(free).With(fixedValues);
        Experiment[] experiments =
        [
            .. parts.SelectMany((part, index) => part.Experiments(shared).Select(own => Named(own, index))),
        ];
        double logJacobian = -Measurements
            .Where(measurement => measurement.Observable.IsLog)
            .Sum(measurement => Math.Log(measurement.Value));
        return new(free, experiments) { LogLikelihoodOffset = logJacobian };

        Experiment Named(Experiment experiment, int part) =>
            parts.Length == 1
                ? experiment
                : experiment with
                {
                    Condition = $"problem {part + 1}: {experiment.Condition}",
                };
    }

    /// <summary>
    /// A measurement that one problem has and the other lacks; null if they hold the same data, in any order.
    /// </summary>
    public PetabMeasurement? FirstUnsharedMeasurement(PetabProblem other)
    {
        ILookup<object, PetabMeasurement> own = Measurements.ToLookup(Key);
        ILookup<object, PetabMeasurement> others = other.Measurements.ToLookup(Key);
        foreach (object key in Measurements.Concat(other.Measurements).Select(Key).Distinct())
        {
            int surplus = own[key].Count() - others[key].Count();
            if (surplus != 0)
            {
                return (surplus > 0 ? own : others)[key].Last();
            }
        }

        return null;

        static object Key(PetabMeasurement row) => (row.Observable.Id, row.ExperimentName, row.Time, row.Value);
    }
}
