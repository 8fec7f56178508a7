using CD8Cluster.Inference;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.External;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Studies.Programs;

/// <summary>
/// A program as a model. Nobody can see which names it reads, so it is sent all to which the study gives a value.
/// </summary>
internal sealed class ProgramSource : IModelSource
{
    private readonly IReadOnlyList<string> outputs;

    public ProgramSource(ProgramSettings program, Section model, Section root)
    {
        if (root.Has("doses"))
        {
            throw root.Error(
                "doses",
                $"[doses] go into a species, and the program of '{program.Command.Model}' has none. "
                    + "Send it each donor's dose under [per_donor]."
            );
        }

        Section conditions = root.Table("conditions");
        Section[] tables =
        [
            .. from parent in (Section[])[root, model]
            from name in (string[])["priors", "values", "per_donor"]
            select parent.Table(name),
            .. conditions.Keys.Select(conditions.Table),
        ];
        outputs = program.Outputs;
        SettableNames = [.. tables.SelectMany(table => table.Keys).Distinct()];
        if (SettableNames.Intersect(outputs).FirstOrDefault() is { } both)
        {
            throw model.Error("outputs", $"'{both}' is both an output and a parameter of the program. Rename one.");
        }
    }

    public IReadOnlyList<NamedPrior> Priors => [];

    public IReadOnlyList<string> SettableNames { get; }

    /// <summary>Numbers each subject, so that its requests can name its condition and donor.</summary>
    public static StudyModel WithSubjects(StudyModel model, ProgramDynamics program)
    {
        List<SubjectLabel> labels = [];
        Experiment[] experiments = [.. model.Problem.Experiments.Select(Numbered)];
        return new(
            model.Name,
            model.PriorProbability,
            model.Problem with
            {
                Experiments = experiments,
            },
            model.Baseline,
            model.Solver with
            {
                Dynamics = program with { Subjects = labels },
            }
        );

        Experiment Numbered(Experiment experiment)
        {
            int first = labels.Count;
            labels.AddRange(experiment.Subjects.Select(own => new SubjectLabel(experiment.Condition, own.Name ?? "")));
            return experiment with
            {
                ConstantNames = [.. experiment.ConstantNames, ProgramDynamics.SubjectInput],
                Subjects =
                [
                    .. experiment.Subjects.Select(
                        (own, place) => own with { Constants = [.. own.Constants, first + place] }
                    ),
                ],
            };
        }
    }

    public IBuiltModel Build(Bindings bindings) =>
        new Built(
            new(
                [.. outputs.Select(name => new StateVariable(name, Expr.Zero, Expr.Zero) { IsSpecies = false })],
                [.. outputs.Select(name => new ModelOutput(name, Expr.State(name)))]
            )
            {
                Arguments =
                [
                    .. SettableNames
                        .Where(bindings.Values.ContainsKey)
                        .Select(name => new ModelOutput(name, bindings.Values[name])),
                ],
                Ranges = bindings.Ranges,
            }
        );

    private sealed class Built(OdeModel equations) : IBuiltModel
    {
        private readonly Dictionary<string, Expr> values = equations
            .Outputs.Concat(equations.Arguments)
            .ToDictionary(named => named.Name, named => named.Value);

        public OdeModel Equations => equations;

        public IEnumerable<string> Names => values.Keys;

        public Expr? Find(string name) => values.GetValueOrDefault(name);
    }
}
