using System.Xml.Linq;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Models.Language;

namespace CD8Cluster.Models.Sbml;

/// <summary>What a name in MathML stands for. Both parts are worked out only if they are used.</summary>
internal sealed record Operand(Func<Expr> Value, Func<XElement, Expr> Rate);

/// <summary>The time, and the meaning of each ci element, where a formula stands.</summary>
internal sealed record MathScope(Expr Time, Func<XElement, Operand> Resolve);

/// <summary>Turns MathML into expressions, writing out calls of the model's functions.</summary>
internal sealed class MathReader(SbmlXml xml, IReadOnlyDictionary<string, XElement?> functions)
{
    private const string SymbolUrl = "http://www.sbml.org/sbml/symbols/";

    // The value that Level 3 fixes, which is not today's SI value.
    private const double Avogadro = 6.02214179e23;

    private int steps;
    private int depth;

    /// <summary>Which of SBML's symbols a csymbol is.</summary>
    public static string Symbol(XElement csymbol) =>
        (csymbol.Attribute("definitionURL")?.Value.Trim() ?? "").Replace(SymbolUrl, "", StringComparison.Ordinal);

    public static string Name(XElement ci) => ci.Value.Trim();

    public Expr Read(XElement element, MathScope scope)
    {
        if (++steps > ModelLimits.ExpansionSteps)
        {
            throw xml.Error(
                element,
                $"written out in full, the model has more than {ModelLimits.ExpansionSteps} terms. "
                    + "Simplify its function definitions."
            );
        }

        Expr? value = ++depth <= ModelLimits.ExpressionDepth ? Evaluate(element, scope) : null;
        depth--;
        return value is { Depth: <= ModelLimits.ExpressionDepth } ? value : throw Builtins.TooDeep(xml.Locate(element));
    }

    // Annotations of a formula follow it inside a semantics element.
    private static XElement Bare(XElement element) =>
        element.Name.LocalName == "semantics" && element.Elements().FirstOrDefault() is { } inner
            ? Bare(inner)
            : element;

    private Expr Evaluate(XElement element, MathScope scope) =>
        (element = Bare(element)).Name.LocalName switch
        {
            "cn" => Number(element),
            "ci" => scope.Resolve(element).Value(),
            "csymbol" when Symbol(element) == "time" => scope.Time,
            "csymbol" when Symbol(element) == "avogadro" => Avogadro,
            "csymbol" => throw xml.Error(
                element,
                $"the csymbol '{Symbol(element)}' has no value in core SBML. Use time or avogadro."
            ),
            "true" => Expr.One,
            "false" => Expr.Zero,
            "pi" => Math.PI,
            "exponentiale" => Math.E,
            "infinity" => double.PositiveInfinity,
            "notanumber" => double.NaN,
            "piecewise" => Piecewise(element, scope),
            "apply" when element.Elements().ToArray() is [var only] && IsWrapped(Bare(only)) => Read(only, scope),
            "apply" when element.Elements().ToArray() is [var head, .. var arguments] => Apply(
                Bare(head),
                arguments,
                scope
            ),
            var other => throw xml.Error(
                element,
                $"this <{other}> has no value. Write a <cn>, a <ci>, or an <apply> of an operator to its arguments."
            ),
        };

    // Some editors put an apply round a value, as if it were a pair of brackets.
    private bool IsWrapped(XElement only) =>
        only.Name.LocalName is "apply" or "piecewise" or "cn"
        || (only.Name.LocalName == "ci" && !functions.ContainsKey(Name(only)));

    private double Number(XElement cn)
    {
        string type = cn.Attribute("type")?.Value.Trim() ?? "real";
        string[] parts =
        [
            .. string.Concat(cn.Nodes().Select(node => node is XText text ? text.Value : "|"))
                .Split('|')
                .Select(part => part.Trim()),
        ];
        double? value = (type, parts) switch
        {
            _ when cn.Attribute("base") is { } radix && radix.Value.Trim() != "10" => null,
            ("real" or "integer", [var whole]) => SbmlXml.ParseNumber(whole),
            ("rational", [var top, var bottom]) => SbmlXml.ParseNumber(top) / SbmlXml.ParseNumber(bottom),
            ("e-notation", [var mantissa, var exponent]) => SbmlXml.ParseNumber($"{mantissa}e{exponent}")
                ?? (
                    SbmlXml.ParseNumber(exponent) is { } power
                        ? SbmlXml.ParseNumber(mantissa) * Math.Pow(10, power)
                        : null
                ),
            _ => null,
        };
        return value
            ?? throw xml.Error(
                cn,
                $"'{string.Join(" <sep/> ", parts)}' is not a decimal number of type '{type}'. "
                    + "Write it like <cn>1.5</cn>."
            );
    }

    private Expr Piecewise(XElement piecewise, MathScope scope)
    {
        var pieces = new List<(Expr, Expr)>();
        Expr? otherwise = null;
        foreach (XElement part in piecewise.Elements())
        {
            switch (part.Name.LocalName, part.Elements().ToArray())
            {
                case ("piece", [var value, var condition]):
                    pieces.Add((Read(value, scope), Read(condition, scope)));
                    break;
                case ("otherwise", [var value]) when otherwise is null:
                    otherwise = Read(value, scope);
                    break;
                default:
                    throw xml.Error(
                        part,
                        $"this <{part.Name.LocalName}> does not fit a <piecewise>. "
                            + "Give each <piece> a value and a condition, and at most one <otherwise> a value."
                    );
            }
        }

        return MathOperators.Piecewise([.. pieces], otherwise ?? double.NaN);
    }

    private Expr Apply(XElement head, XElement[] arguments, MathScope scope)
    {
        string name = head.Name.LocalName;
        if (name == "ci")
        {
            return Call(head, arguments, scope);
        }

        if (name == "csymbol")
        {
            if (Symbol(head) != "rateOf")
            {
                throw xml.Error(
                    head,
                    $"the csymbol '{Symbol(head)}' is not a function of core SBML. "
                        + "Write it out, or use a function definition."
                );
            }

            return arguments is [var only] && Bare(only) is { Name.LocalName: "ci" } target
                ? scope.Resolve(target).Rate(target)
                : throw xml.Error(head, "rateOf takes a single <ci>. Name one species, parameter or compartment.");
        }

        if (!MathOperators.All.TryGetValue(name, out (int Fewest, int Most, Func<Expr[], Expr> Apply) known))
        {
            throw xml.Error(
                head,
                $"<{name}> is not among the MathML operators of SBML.{Suggestions.For(name, MathOperators.All.Keys)}"
            );
        }

        XElement[] qualifier = (name, arguments.FirstOrDefault()?.Name.LocalName)
            is
                ("log", "logbase")
                or
                ("root", "degree")
            ?
            [
                xml.AtMostOne(arguments[0].Elements())
                    ?? throw xml.Error(
                        arguments[0],
                        $"<{arguments[0].Name.LocalName}> is empty. Give it a value, or remove it."
                    ),
            ]
            : [];
        RequireCount(head, $"<{name}>", arguments.Length - qualifier.Length, known.Fewest, known.Most);
        return known.Apply([
            .. qualifier.Concat(arguments.Skip(qualifier.Length)).Select(argument => Read(argument, scope)),
        ]);
    }

    private Expr Call(XElement head, XElement[] arguments, MathScope scope)
    {
        string name = Name(head);
        if (!functions.TryGetValue(name, out XElement? definition))
        {
            throw xml.Error(head, $"the model defines no function '{name}'.{Suggestions.For(name, functions.Keys)}");
        }

        if (
            definition is null
            || Bare(definition) is not { Name.LocalName: "lambda" } lambda
            || lambda.Elements().ToArray() is not [.. var variables, var body]
            || !variables.All(variable => variable.Name.LocalName == "bvar")
        )
        {
            throw xml.Error(
                definition ?? head,
                $"the function '{name}' is called, but has no formula. Give it a <lambda> of its <bvar>s and one body."
            );
        }

        RequireCount(head, $"'{name}'", arguments.Length, variables.Length, variables.Length);
        var passed = new Dictionary<string, Operand>();
        foreach ((XElement variable, XElement argument) in variables.Zip(arguments))
        {
            if (!passed.TryAdd(Name(variable), Pass(Bare(argument), scope)))
            {
                throw xml.Error(variable, $"'{name}' has two arguments called '{Name(variable)}'. Rename one of them.");
            }
        }

        return Read(
            body,
            scope with
            {
                Resolve = ci =>
                    passed.GetValueOrDefault(Name(ci))
                    ?? throw xml.Error(
                        ci,
                        $"'{Name(ci)}' is not an argument of '{name}', and a function sees nothing else. "
                            + "Pass it as one."
                    ),
            }
        );
    }

    // A bare name is passed as itself, so that the function can take its rateOf.
    private Operand Pass(XElement argument, MathScope scope)
    {
        if (argument.Name.LocalName == "ci")
        {
            return scope.Resolve(argument);
        }

        Expr value = Read(argument, scope);
        return new(
            () => value,
            use =>
                value.IsConstant
                    ? Expr.Zero
                    : throw xml.Error(
                        use,
                        $"rateOf needs a single name, but line {xml.Locate(argument).Line} passes it a formula. "
                            + "Pass a name."
                    )
        );
    }

    private void RequireCount(XElement head, string what, int count, int min, int max)
    {
        if (count < min || count > max)
        {
            string wanted =
                min == max ? $"{max}"
                : count < min ? $"at least {min}"
                : $"at most {max}";
            throw xml.Error(
                head,
                $"{what} takes {wanted} argument{(wanted.Split(' ')[^1] == "1" ? "" : "s")}, "
                    + $"but has {count} here. Correct the formula."
            );
        }
    }
}
