// A partner who does S/MIME with BouncyCastle. It reads one job a line and answers each with one line:
//   seal FORM SIGNER.pem RECIPIENT.pem FILE OUT     open RECIPIENT.pem SIGNER.pem MAIL OUT

import java.io.*;
import java.nio.file.*;
import java.security.*;
import java.security.cert.X509Certificate;
import java.security.spec.MGF1ParameterSpec;
import java.util.*;
import javax.activation.DataHandler;
import javax.crypto.spec.*;
import javax.mail.Session;
import javax.mail.internet.*;
import javax.mail.util.ByteArrayDataSource;
import org.bouncycastle.asn1.*;
import org.bouncycastle.asn1.cms.*;
import org.bouncycastle.asn1.pkcs.*;
import org.bouncycastle.cert.X509CertificateHolder;
import org.bouncycastle.cert.jcajce.*;
import org.bouncycastle.cms.*;
import org.bouncycastle.cms.jcajce.*;
import org.bouncycastle.jce.provider.BouncyCastleProvider;
import org.bouncycastle.mail.smime.*;
import org.bouncycastle.openssl.PEMParser;
import org.bouncycastle.openssl.jcajce.JcaPEMKeyConverter;
import org.bouncycastle.operator.*;
import org.bouncycastle.operator.jcajce.JcaAlgorithmParametersConverter;

public class Peer {
    static final Session SESSION = Session.getInstance(new Properties());

    record Identity(X509Certificate certificate, PrivateKey key) {
        static Identity read(String path) throws Exception {
            try (var pem = new PEMParser(new FileReader(path))) {
                return new Identity(
                    new JcaX509CertificateConverter().getCertificate((X509CertificateHolder) pem.readObject()),
                    new JcaPEMKeyConverter().getPrivateKey((PrivateKeyInfo) pem.readObject()));
            }
        }
    }

    public static void main(String[] unused) throws Exception {
        Security.addProvider(new BouncyCastleProvider());
        var jobs = new BufferedReader(new InputStreamReader(System.in));
        for (String line; (line = jobs.readLine()) != null; ) {
            String[] job = line.split("\t");
            try {
                byte[] given = Files.readAllBytes(Path.of(job[job.length - 2]));
                byte[] result = job[0].equals("seal")
                    ? seal(job[1], Identity.read(job[2]), Identity.read(job[3]), given)
                    : open(Identity.read(job[1]), Identity.read(job[2]), given);
                Files.write(Path.of(job[job.length - 1]), result);
                System.out.println("done");
            } catch (Exception error) {
                System.out.println(error.toString().replace('\n', ' '));
            }
        }
    }

    static byte[] seal(String form, Identity signer, Identity recipient, byte[] file) throws Exception {
        var part = new MimeBodyPart();
        part.setDataHandler(new DataHandler(new ByteArrayDataSource(file, "application/octet-stream")));
        part.setHeader("Content-Type", "application/octet-stream");
        part.setHeader("Content-Transfer-Encoding", form.contains("binary") ? "binary" : "base64");
        part.setFileName("order.xml.gz");
        byte[] der = encrypt(form, recipient, sign(form, signer, part));

        var headers = new InternetHeaders();
        String type = form.contains("octet") ? "application/octet-stream" : "application/pkcs7-mime";
        headers.setHeader("Content-Type", type + "; name=smime.p7m");
        headers.setHeader("Content-Transfer-Encoding", "base64");
        var sealed = new MimeBodyPart(headers, Base64.getMimeEncoder().encode(der));
        if (form.contains("triple")) return sign(form, signer, sealed);
        var bytes = new ByteArrayOutputStream();
        sealed.writeTo(bytes);
        return bytes.toByteArray();
    }

    static byte[] sign(String form, Identity signer, MimeBodyPart part) throws Exception {
        var generator = new SMIMESignedGenerator();
        generator.addSignerInfoGenerator(new JcaSimpleSignerInfoGeneratorBuilder().setProvider("BC")
            .build("SHA256withRSAandMGF1", signer.key, signer.certificate));
        generator.addCertificates(new JcaCertStore(List.of(signer.certificate)));
        var bytes = new ByteArrayOutputStream();
        if (form.contains("opaque")) {
            generator.generateEncapsulated(part).writeTo(bytes);
        } else {
            MimeMultipart signed = generator.generate(part);
            bytes.write(("Content-Type: " + signed.getContentType() + "\r\n\r\n").getBytes());
            signed.writeTo(bytes);
        }
        return bytes.toByteArray();
    }

    static byte[] encrypt(String form, Identity recipient, byte[] entity) throws Exception {
        var oaep = new JcaAlgorithmParametersConverter().getAlgorithmIdentifier(PKCSObjectIdentifiers.id_RSAES_OAEP,
            new OAEPParameterSpec("SHA-256", "MGF1", MGF1ParameterSpec.SHA256, PSource.PSpecified.DEFAULT));
        var transport = form.contains("pkcs1")
            ? new JceKeyTransRecipientInfoGenerator(recipient.certificate)
            : new JceKeyTransRecipientInfoGenerator(recipient.certificate, oaep);
        transport.setProvider("BC");
        var cipher = form.contains("cbc") ? CMSAlgorithm.AES256_CBC
            : form.contains("rc2") ? CMSAlgorithm.RC2_CBC : CMSAlgorithm.AES128_GCM;
        OutputEncryptor encryptor = new JceCMSContentEncryptorBuilder(cipher).setProvider("BC").build();
        var content = new CMSProcessableByteArray(entity);
        if (form.contains("enveloped")) {
            var generator = new CMSEnvelopedDataGenerator();
            generator.addRecipientInfoGenerator(transport);
            return generator.generate(content, encryptor).getEncoded();
        }
        var generator = new CMSAuthEnvelopedDataGenerator();
        generator.addRecipientInfoGenerator(transport);
        if (form.contains("attributes")) {
            var stated = new org.bouncycastle.asn1.cms.Attribute(
                CMSAttributes.contentHint, new DERSet(new DERUTF8String("Redispatch")));
            generator.setAuthenticatedAttributeGenerator(new SimpleAttributeTableGenerator(new AttributeTable(stated)));
        }
        return generator.generate(content, (OutputAEADEncryptor) encryptor).getEncoded();
    }

    static byte[] open(Identity recipient, Identity signer, byte[] mail) throws Exception {
        var message = new MimeMessage(SESSION, new ByteArrayInputStream(mail));
        byte[] der = message.getInputStream().readAllBytes();
        var id = new JceKeyTransRecipientId(recipient.certificate);
        byte[] entity = message.getContentType().contains("authEnveloped")
            ? new CMSAuthEnvelopedData(der).getRecipientInfos().get(id)
                .getContent(new JceKeyTransAuthEnvelopedRecipient(recipient.key).setProvider("BC"))
            : new CMSEnvelopedData(der).getRecipientInfos().get(id)
                .getContent(new JceKeyTransEnvelopedRecipient(recipient.key).setProvider("BC"));
        var signed = new SMIMESigned((MimeMultipart) new MimeBodyPart(new ByteArrayInputStream(entity)).getContent());
        var verifier = new JcaSimpleSignerInfoVerifierBuilder().setProvider("BC").build(signer.certificate);
        if (!signed.getSignerInfos().iterator().next().verify(verifier)) throw new SignatureException("not valid");
        return ((MimeMultipart) signed.getContent().getContent()).getBodyPart(1).getInputStream().readAllBytes();
    }
}
