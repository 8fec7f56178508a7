using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Models.Language;

/// <summary>A file's text, under the name that messages show and that tells two files apart.</summary>
internal sealed record SourceText(string Name, string Text);

/// <summary>Finds the file that an include statement names, relative to the file it stands in.</summary>
internal delegate SourceText IncludeResolver(string path, SourceLocation includedAt);

/// <summary>A model in the model language, with its includes read.</summary>
internal sealed class ModelFile : IModelSource
{
    private static readonly string[] Reserved = ["t", "and", "or", "not", "for", "in", "if", "sum"];

    private readonly OrderedDictionary<string, Declaration> declarations = [];
    private readonly List<Statement> statements = [];
    private readonly Dictionary<TableSyntax, InputTable> tables;

    public ModelFile(SourceText source, IncludeResolver include, TableResolver readTable, PriorReader priors)
    {
        Read(source, include, [], []);
        foreach (Declaration declaration in statements.OfType<Declaration>())
        {
            Declare(declaration);
        }

        DeclareImpliedSpecies();
        tables = ReadTables(readTable);
        var constants = new Evaluator(declarations, tables, Bindings.Free([]));
        Priors =
        [
            .. declarations
                .Values.OfType<PriorDeclaration>()
                .Select(declared => new NamedPrior(
                    declared.Name,
                    priors.Read(declared.Prior, argument => constants.Value(argument, constants.Global))
                )),
        ];
        SettableNames =
        [
            .. declarations
                .Values.Where(declared =>
                    declared is PriorDeclaration or ValueDeclaration or SpeciesDeclaration { Range: null }
                )
                .Select(declared => declared.Name),
        ];
    }

    public IReadOnlyList<NamedPrior> Priors { get; }

    public IReadOnlyList<string> SettableNames { get; }

    public IBuiltModel Build(Bindings bindings)
    {
        var expansion = new Expansion(declarations, tables, statements, bindings);
        Evaluator evaluator = expansion.Evaluator;

        // Unused definitions are checked too: a misspelling there often means that the wrong name is in use.
        foreach (
            Declaration declared in declarations.Values.Where(declared =>
                declared is ValueDeclaration or LineageDeclaration
            )
        )
        {
            evaluator.Resolve(declared.Name, declared.At, evaluator.Global);
        }

        SteadyStartStatement? steady = AtMostOne<SteadyStartStatement>("start steady");
        ResolutionStatement? resolution = AtMostOne<ResolutionStatement>("resolution");
        var equations = new OdeModel([.. expansion.Species, .. expansion.Events.States], Outputs(expansion))
        {
            Events = expansion.Events.Events,
            Reactions = expansion.Reactions,
            Ranges = bindings.Ranges,
            Rests = steady is null ? [] : [Rest(steady, expansion, bindings)],
            Resolution = resolution is null ? null : Resolution(resolution, evaluator),
        };
        return new Built(
            equations,
            evaluator,
            SettableNames,
            new(declarations, tables, statements, expansion, bindings)
        );
    }

    private static Expr Resolution(ResolutionStatement statement, Evaluator evaluator)
    {
        Expr amount = evaluator.Value(statement.Amount, evaluator.Global);
        bool isValid = amount.IsConstant ? amount.Value is > 0 and < double.PositiveInfinity : !amount.IsMoving;
        return isValid
            ? amount
            : throw statement.At.Error(
                "the resolution must be a positive amount that depends on neither time nor species."
            );
    }

    // A model that names no output shows every species.
    private List<ModelOutput> Outputs(Expansion expansion)
    {
        Evaluator evaluator = expansion.Evaluator;
        var outputs = new List<ModelOutput>();
        foreach (OutputStatement output in statements.OfType<OutputStatement>().DistinctBy(output => output.Name))
        {
            outputs.Add(new(output.Name, evaluator.Value(new NameSyntax(output.At, output.Name), evaluator.Global)));
        }

        return outputs.Count > 0
            ? outputs
            : [.. expansion.Species.Select(state => new ModelOutput(state.Name, Expr.State(state.Name)))];
    }

    private void Read(SourceText source, IncludeResolver include, List<string> open, HashSet<string> seen)
    {
        open.Add(source.Name);
        seen.Add(source.Name);
        foreach (Statement statement in StatementParser.ParseFile(source.Text, source.Name))
        {
            if (statement is not IncludeStatement inclusion)
            {
                statements.Add(statement);
                continue;
            }

            SourceText included = include(inclusion.Path, inclusion.At);
            if (open.Contains(included.Name))
            {
                throw inclusion.At.Error(
                    $"the includes form a circle: {string.Join(" -> ", open.Append(included.Name))}. "
                        + "Remove one of them."
                );
            }

            if (seen.Count > ModelLimits.Includes)
            {
                throw inclusion.At.Error(
                    $"the model includes more than {ModelLimits.Includes} files, which is the limit. Merge some."
                );
            }

            if (!seen.Contains(included.Name))
            {
                Read(included, include, open, seen);
            }
        }

        open.RemoveAt(open.Count - 1);
    }

    private Dictionary<TableSyntax, InputTable> ReadTables(TableResolver readTable)
    {
        TableSyntax[] inputs =
        [
            .. statements.OfType<ValueDeclaration>().Select(input => input.Value).OfType<TableSyntax>(),
        ];
        return inputs.Length <= ModelLimits.Inputs
            ? inputs.ToDictionary(input => input, input => readTable(input))
            : throw inputs[ModelLimits.Inputs]
                .At.Error($"the model has more than {ModelLimits.Inputs} inputs, which is the limit. Remove some.");
    }

    private void Declare(Declaration declaration)
    {
        if (Reserved.Contains(declaration.Name))
        {
            throw declaration.At.Error(
                $"'{declaration.Name}' is {(declaration.Name == "t" ? "the time" : "a word of the language")}. "
                    + "Choose another name."
            );
        }

        if (!declarations.TryAdd(declaration.Name, declaration))
        {
            throw declaration.At.Error(
                $"'{declaration.Name}' is already defined, at {declarations[declaration.Name].At}. "
                    + Remedy(declarations[declaration.Name], declaration)
            );
        }
    }

    private static string Remedy(Declaration first, Declaration second) =>
        (first, second) switch
        {
            (SpeciesDeclaration, ValueDeclaration start) =>
                $"For its starting value, write {start.Name}(0) = {start.Written}",
            (ValueDeclaration start, SpeciesDeclaration) =>
                $"For its starting value, write {start.Name}(0) = {start.Written}",
            _ => "Remove or rename one of them.",
        };

    // A derivative declares its species, and a lineage its families. Reactions declare nothing, so a slip in one is
    // caught.
    private void DeclareImpliedSpecies()
    {
        foreach (
            LineagePart family in statements
                .OfType<LineageDeclaration>()
                .SelectMany(lineage => lineage.Parts)
                .Where(part => part.Range is not null)
        )
        {
            Declare(new SpeciesDeclaration(family.Species.At, family.Species.Name, family.Range));
        }

        foreach (NameSyntax name in statements.OfType<DerivativeStatement>().Select(derivative => derivative.Species))
        {
            if (name.Index is null && !declarations.ContainsKey(name.Name))
            {
                Declare(new SpeciesDeclaration(name.At, name.Name, null));
            }
        }
    }

    private T? AtMostOne<T>(string keyword)
        where T : Statement =>
        statements.OfType<T>().ToList() switch
        {
            [] => null,
            [var only] => only,
            var many => throw many[1].At.Error($"the model already has a '{keyword}' line, at {many[0].At}. Keep one."),
        };

    private RestPhase Rest(SteadyStartStatement steady, Expansion running, Bindings bindings)
    {
        Evaluator evaluator = running.Evaluator;
        var resting = new Dictionary<string, Expr>();
        foreach (ValueDeclaration setting in steady.Resting)
        {
            resting[setting.Name] =
                evaluator.Resolve(setting.Name, setting.At, evaluator.Global).Value is not null
                && declarations.ContainsKey(setting.Name)
                    ? IntervalChange.Refuse(
                        evaluator.Value(setting.Value, evaluator.Global),
                        setting.At,
                        "resting value"
                    )
                    : throw setting.At.Error(
                        "only a parameter or a definition can have another value at rest, "
                            + $"and '{setting.Name}' is neither."
                    );
        }

        IReadOnlyList<StateVariable> states = new Expansion(
            declarations,
            tables,
            statements,
            bindings.With(resting),
            isResting: true
        ).Species;
        if (!states.Select(state => state.Name).SequenceEqual(running.Species.Select(state => state.Name)))
        {
            throw steady.At.Error("the resting values change the length of a family. Leave lengths as they are.");
        }

        if (states.FirstOrDefault(state => state.Rate.DependsOn(Dependence.Time)) is { } timed)
        {
            throw steady.At.Error(
                $"at rest, the rate of '{timed.Name}' still depends on t. "
                    + "Give each definition that uses t its resting value: start steady with name = value, ..."
            );
        }

        StateVariable[] all = [.. states, .. running.Events.States];
        return new([.. all.Select(state => state.Rate)], [.. all.Select(state => Expr.State(state.Name))]);
    }

    private sealed class Built(OdeModel equations, Evaluator evaluator, IReadOnlyList<string> names, ModelSlips slips)
        : IBuiltModel
    {
        public OdeModel Equations => equations;

        public IEnumerable<string> Names => equations.Outputs.Select(output => output.Name).Union(names);

        public IEnumerable<string> Warnings(IEnumerable<string> usedElsewhere) => slips.Find(usedElsewhere);

        public Expr? Find(string name)
        {
            if (equations.States.Any(state => state.Name == name))
            {
                return Expr.State(name);
            }

            return name == "t" || names.Contains(name)
                ? evaluator.Resolve(name, default, evaluator.Global).Value
                : null;
        }
    }
}
