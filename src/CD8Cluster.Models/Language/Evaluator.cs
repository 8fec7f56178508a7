using System.Collections.Immutable;
using System.Diagnostics;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Models.Language.Habits;

namespace CD8Cluster.Models.Language;

/// <summary>What a name stands for: a value, or else species.</summary>
internal sealed record Meaning(Expr? Value, SpeciesSet? Species);

/// <summary>The loop indices and arguments in force, and the guard under which the code applies.</summary>
internal readonly record struct Scope(ImmutableDictionary<string, Meaning> Locals, Guard Guard)
{
    public Scope With(string name, Expr value, Guard guard) => new(Locals.SetItem(name, new(value, null)), guard);
}

/// <summary>Turns syntax into expressions, resolving names in any order of declaration.</summary>
internal sealed class Evaluator(
    IReadOnlyDictionary<string, Declaration> declarations,
    IReadOnlyDictionary<TableSyntax, InputTable> tables,
    Bindings bindings
)
{
    private readonly Dictionary<string, Meaning> resolved = [];
    private readonly List<string> resolving = [];
    private int steps;
    private int depth;

    public Scope Global { get; } = new(ImmutableDictionary<string, Meaning>.Empty, Guard.Always(bindings.Ranges));

    /// <summary>The definitions and parameters that events change, and where. Each stands for a state.</summary>
    public IReadOnlyDictionary<string, SourceLocation> Targets { get; init; } =
        new Dictionary<string, SourceLocation>();

    /// <summary>
    /// Each == and != met so far that involves time: the difference of its sides, and the test that they are equal.
    /// </summary>
    public List<(Expr Difference, Expr Test, SourceLocation At)> Equalities { get; } = [];

    public Expr Value(Syntax syntax, Scope scope) => Nested(syntax.At, () => syntax switch
            {
                NumberSyntax number => number.Value,
                NameSyntax name => NameValue(name, scope),
                SumOverSyntax sum => Expr.Sum(
                    Iterate(sum.Variable, sum.Range, scope, sum.At)
                        .Select(inner => Expr.Select(inner.Guard.Test(scope.Guard), Value(sum.Term, inner), 0))
                ),
                CallSyntax call => CallValue(call, scope),
                TableSyntax input => input.IsLinear ? tables[input].Interpolated() : tables[input].Stepped(),
                _ => throw new UnreachableException($"{syntax.GetType().Name} has no value."),
            });

    /// <summary>Counts one level and one step against the limits that keep expansion finite.</summary>
    public T Nested<T>(SourceLocation at, Func<T> work)
    {
        Spend(1, at);
        if (++depth > ModelLimits.ExpressionDepth)
        {
            throw Builtins.TooDeep(at);
        }

        T result = work();
        depth--;
        return result;
    }

    public Meaning Resolve(string name, SourceLocation at, Scope scope)
    {
        if (scope.Locals.TryGetValue(name, out Meaning? meaning) || resolved.TryGetValue(name, out meaning))
        {
            return meaning;
        }

        if (!declarations.TryGetValue(name, out Declaration? declaration))
        {
            Expr? builtIn = name == "t" ? Expr.Time : Builtins.Constant(name);
            return new(builtIn ?? ForeignNames.Value(name) ?? throw Undefined(name, at, scope), null);
        }

        if (resolving.Contains(name))
        {
            throw at.Error(
                $"'{name}' is defined in terms of itself: "
                    + $"{string.Join(" -> ", resolving.SkipWhile(other => other != name).Append(name))}. "
                    + "Break the circle."
            );
        }

        resolving.Add(name);
        meaning = resolved[name] = Nested(at, () => Define(declaration, at));
        resolving.RemoveAt(resolving.Count - 1);
        return meaning;
    }

    /// <summary>Whether the model itself has this name.</summary>
    public bool Knows(string name, Scope scope) => scope.Locals.ContainsKey(name) || declarations.ContainsKey(name);

    /// <summary>What one of the <see cref="Targets"/> is until an event changes it.</summary>
    public Expr StartOf(string target)
    {
        Declaration declaration = declarations[target];
        Expr start = Stated(declaration, declaration.At);
        if (start.IsMoving)
        {
            string moving = start.Nodes().FirstOrDefault(node => node.Op == Op.State)?.Name ?? "t";
            throw Targets[target]
                .Error(
                    $"an event cannot change '{target}', whose definition at {declaration.At} follows '{moving}' at "
                        + "all times. Change a species, or a definition made of numbers and parameters."
                );
        }

        return start;
    }

    /// <summary>The states that a name, perhaps indexed, can mean.</summary>
    public List<Member> Members(NameSyntax name, Scope scope)
    {
        SpeciesSet species = Species(name, scope);
        if (species.IsIndexed != (name.Index is not null))
        {
            throw name.At.Error(
                species.IsIndexed
                    ? $"'{name.Name}' has many members. "
                        + $"Write {name.Name}[i] for one, or sum({name.Name}) for their total."
                    : $"'{name.Name}' is a single species. Remove the index."
            );
        }

        if (name.Index is null)
        {
            Spend(2, name.At);
            return [new(species.Name, scope.Guard)];
        }

        Affine index = Whole(name.Index, scope);
        if (scope.Guard.Least(index - species.First) < 0 || scope.Guard.Least(species.Last - index) < 0)
        {
            string which = index.Terms.Count == 0 ? $"the index {index.Constant}" : "this index";
            throw name.At.Error(
                $"{which} can lie outside '{species.Name}'. "
                    + "Check the ends of the range, also at the smallest and largest lengths."
            );
        }

        List<Member> members = [.. species.At(index, scope.Guard, name.At)];
        Spend(10 * members.Count, name.At);
        return members;
    }

    public IEnumerable<Scope> Iterate(string variable, RangeSyntax range, Scope scope, SourceLocation at) =>
        SpeciesSet
            .Indices(Whole(range.First, scope), Whole(range.Last, scope), scope.Guard, at)
            .Select(index => scope.With(variable, index.Value, index.When));

    /// <summary>
    /// The scope inside a function or process. A bare species, family or lineage is passed as itself.
    /// </summary>
    public Scope Enter(CallSyntax call, IReadOnlyList<string> parameters, Scope caller)
    {
        Builtins.RequireArguments(call, parameters.Count);
        return new(
            parameters.Zip(call.Args).ToImmutableDictionary(pair => pair.First, pair => Pass(pair.Second)),
            caller.Guard
        );

        Meaning Pass(Syntax argument) =>
            argument switch
            {
                NameSyntax { Index: null } name => Resolve(name.Name, name.At, caller),
                NameSyntax name when Members(name, caller) is [var only] => new(
                    null,
                    SpeciesSet.Single(only.State, Global.Guard)
                ),
                _ => new(Value(argument, caller), null),
            };
    }

    private BadInputException Undefined(string name, SourceLocation at, Scope scope)
    {
        if (
            Lookalikes
                .OfRate(name)
                .Select(declarations.GetValueOrDefault)
                .OfType<ValueDeclaration>()
                .FirstOrDefault(rate => rate.Value is not NumberSyntax) is
            { } rate
        )
        {
            return at.Error(
                $"'{name}' is not defined. If '{rate.Name}' is its rate, write {name}' = {rate.Written}, "
                    + $"and its starting value as {name}(0) = ..."
            );
        }

        IEnumerable<string> known = declarations.Keys.Concat(scope.Locals.Keys.Order(StringComparer.Ordinal));
        return at.Error($"'{name}' is not defined.{Suggestions.For(name, known)}");
    }

    private void Spend(int cost, SourceLocation at)
    {
        if ((steps += cost) > ModelLimits.ExpansionSteps)
        {
            throw at.Error(
                $"written out in full, the model has more than {ModelLimits.ExpansionSteps} terms. "
                    + "Shorten its loops or families."
            );
        }
    }

    private Meaning Define(Declaration declaration, SourceLocation usedAt) =>
        declaration switch
        {
            SpeciesDeclaration { Range: { } range } => new(
                null,
                SpeciesSet.Family(
                    declaration.Name,
                    Whole(range.First, Global),
                    Whole(range.Last, Global),
                    Global.Guard,
                    declaration.At
                )
            ),
            SpeciesDeclaration => new(null, SpeciesSet.Single(declaration.Name, Global.Guard)),
            LineageDeclaration lineage => new(
                null,
                SpeciesSet.Lineage(lineage.Name, [.. lineage.Parts.Select(part => LineagePart(part.Species))])
            ),
            FunctionDeclaration or ProcessDeclaration => throw usedAt.Error(
                $"'{declaration.Name}' needs its arguments: {declaration.Name}(...)."
            ),
            _ when Targets.ContainsKey(declaration.Name) => new(Expr.State(declaration.Name), null),
            _ => new(Stated(declaration, usedAt), null),
        };

    private Expr Stated(Declaration declaration, SourceLocation usedAt) =>
        declaration switch
        {
            _ when bindings.Values.TryGetValue(declaration.Name, out Expr? bound) => bound,
            ValueDeclaration definition => Value(definition.Value, Global),
            _ => throw usedAt.Error($"'{declaration.Name}' is drawn from a prior, but a fixed number is needed here."),
        };

    private SpeciesSet LineagePart(NameSyntax part)
    {
        SpeciesSet species = part.Index is null ? Species(part, Global) : FixedMember(part);
        Spend(species.Members.Count, part.At);
        return species;
    }

    private SpeciesSet FixedMember(NameSyntax part)
    {
        if (Members(part, Global) is not [var only])
        {
            throw part.At.Error(
                "a lineage can hold one member of a family only by a fixed index. "
                    + "Name the whole family, or a fixed member."
            );
        }

        return SpeciesSet.Single(only.State, Global.Guard);
    }

    private SpeciesSet Species(NameSyntax name, Scope scope)
    {
        if (!Knows(name.Name, scope))
        {
            throw new BadInputException(
                $"{Undefined(name.Name, name.At, scope).Message} If it is a new species, declare it: "
                    + $"species {name.Name}"
            );
        }

        return Resolve(name.Name, name.At, scope).Species
            ?? throw name.At.Error(
                $"'{name.Name}' is a value, but a species is needed here. "
                    + $"Declare it with: species {name.Name} = "
                    + ((declarations.GetValueOrDefault(name.Name) as ValueDeclaration)?.Written ?? "starting value")
            );
    }

    private Affine Whole(Syntax syntax, Scope scope) =>
        Affine.From(Value(syntax, scope), bindings.Ranges)
        ?? throw syntax.At.Error(
            "this must be a whole number, or a sum of whole numbers and integer parameters. "
                + "Give each parameter in it an integer(low, high) prior or a whole value."
        );

    private Expr NameValue(NameSyntax name, Scope scope) =>
        name.Index is null && Resolve(name.Name, name.At, scope).Value is { } value
            ? value
            : Expr.Sum(
                Members(name, scope)
                    .Select(member => Expr.Select(member.When.Test(scope.Guard), Expr.State(member.State), 0))
            );

    private Expr CallValue(CallSyntax call, Scope scope)
    {
        switch (call)
        {
            case var _ when declarations.GetValueOrDefault(call.Name) is FunctionDeclaration function:
                return Value(function.Body, Enter(call, function.Parameters, scope));
            case { Name: "sum" }:
                return Expr.Sum(
                    call.Args.Select(argument =>
                        argument is NameSyntax { Index: null } name
                        && Resolve(name.Name, name.At, scope).Species is { } species
                            ? Total(species, name.At)
                            : Value(argument, scope)
                    )
                );
            case { Name: "if", Args: [var test, var yes, var no] }:
                // A branch that is never taken may index past the end of a family.
                Expr condition = Value(test, scope);
                (Guard? whenTrue, Guard? whenFalse) = Split(condition, scope.Guard);
                if (whenTrue is null)
                {
                    return Value(no, scope);
                }

                return whenFalse is null
                    ? Value(yes, scope)
                    : Expr.Select(
                        condition,
                        Value(yes, scope with { Guard = whenTrue }),
                        Value(no, scope with { Guard = whenFalse })
                    );
            case { Name: IntervalChange.Name } when call.Args.Count == 2 || !Knows(call.Name, scope):
                return IntervalChange.Of(call, argument => Value(argument, scope));
            case { Name: "==" or "!=", Args: [var left, var right] }:
                return Equality(call, Value(left, scope), Value(right, scope));
            case var _ when !Builtins.Knows(call) && ForeignNames.Respell(call) is { } respelled:
                return Value(respelled, scope);
            case var _
                when !Builtins.Knows(call)
                    && ForeignNames.Advice(call, declarations.GetValueOrDefault(call.Name)) is { } advice:
                throw call.At.Error(advice);
            default:
                return Builtins.Apply(
                    call,
                    argument => Value(argument, scope),
                    declarations
                        .Values.OfType<FunctionDeclaration>()
                        .Select(known => known.Name)
                        .Concat(["sum", IntervalChange.Name])
                );
        }
    }

    private Expr Equality(CallSyntax call, Expr left, Expr right)
    {
        if (left.DependsOn(Dependence.Time) || right.DependsOn(Dependence.Time))
        {
            Equalities.Add((left - right, Expr.Equal(left, right), call.At));
        }

        return Builtins.Apply(call, side => ReferenceEquals(side, call.Args[0]) ? left : right, []);
    }

    private Expr Total(SpeciesSet species, SourceLocation at)
    {
        Spend(species.Members.Count / 8, at);
        return species.Total;
    }

    private (Guard? WhenTrue, Guard? WhenFalse) Split(Expr condition, Guard guard)
    {
        if (condition.IsConstant)
        {
            return condition.IsZero ? (null, guard) : (guard, null);
        }

        if (
            condition.Op is not (Op.Less or Op.LessOrEqual or Op.Equal)
            || Affine.From(condition.Args[0], bindings.Ranges) is not { } left
            || Affine.From(condition.Args[1], bindings.Ranges) is not { } right
        )
        {
            return (guard, guard);
        }

        Guard? below = guard.Where(left + 1, right);
        Guard? above = guard.Where(right + 1, left);
        return condition.Op switch
        {
            Op.Less => (below, guard.Where(right, left)),
            Op.LessOrEqual => (guard.Where(left, right), above),
            _ => (guard.Between(right, left, right), below is not null && above is not null ? guard : below ?? above),
        };
    }
}
